//! Formulas as a list of operations, with constants folded and repeats shared.

use super::operation::{BATCH, Batch, Operation, apply_to_batch};
use super::signal::{Signal, Term};
use crate::Vec3;
use indexmap::IndexMap;

/// A node's place in its program.
pub type NodeId = usize;

/// What one node computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Expression {
    /// The bits of an `f64`.
    Number(u64),
    Coordinate(usize),
    Time,
    /// Operands come earlier in the list. Unused ones repeat the last.
    Apply(Operation, [NodeId; 3]),
}

/// What a node's value depends on.
#[derive(Clone, Copy, Debug, Default)]
struct Varies {
    in_space: bool,
    in_time: bool,
}

/// The nodes of one or more formulas, each after its operands.
#[derive(Clone, Debug, Default)]
pub struct Program {
    nodes: IndexMap<Expression, Varies>,
}

impl Program {
    fn add(&mut self, node: Expression, in_space: bool, in_time: bool) -> NodeId {
        self.nodes.insert_full(node, Varies { in_space, in_time }).0
    }

    pub fn number(&mut self, value: f64) -> NodeId {
        self.add(Expression::Number(value.to_bits()), false, false)
    }

    pub fn coordinate(&mut self, axis: usize) -> NodeId {
        self.add(Expression::Coordinate(axis), true, false)
    }

    pub fn time(&mut self) -> NodeId {
        self.add(Expression::Time, false, true)
    }

    pub fn apply(&mut self, operation: Operation, operands: &[NodeId]) -> NodeId {
        let operands = std::array::from_fn(|i| operands[i.min(operands.len() - 1)]);
        if let [Some(a), Some(b), Some(c)] = operands.map(|node| self.constant(node)) {
            return self.number(operation.apply([a, b, c]));
        }
        let in_space = operands.iter().any(|&node| self.nodes[node].in_space);
        let in_time = operands.iter().any(|&node| self.nodes[node].in_time);
        self.add(Expression::Apply(operation, operands), in_space, in_time)
    }

    pub fn constant(&self, node: NodeId) -> Option<f64> {
        match self.nodes.get_index(node) {
            Some((&Expression::Number(bits), _)) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub fn varies_in_space(&self, node: NodeId) -> bool {
        self.nodes[node].in_space
    }

    pub fn varies_in_time(&self, node: NodeId) -> bool {
        self.nodes[node].in_time
    }

    pub fn signals(&self, outputs: &[NodeId; 3], points: &[Vec3]) -> Vec<Signal> {
        use Operation::{Add, Divide, Multiply, Negate, Subtract};
        let is_factor = |&node: &NodeId| self.nodes[node].in_time && !self.nodes[node].in_space;
        let (mut factors, mut separates) = (outputs.to_vec(), true);
        for (node, _) in self.nodes.iter().filter(|(_, varies)| varies.in_space && varies.in_time) {
            if let Expression::Apply(operation, operands) = node {
                factors.extend(operands);
                separates &= matches!(operation, Add | Subtract | Multiply | Divide | Negate);
            }
        }
        factors.retain(is_factor);
        factors.sort_unstable();
        factors.dedup();
        let mut signals: Vec<Signal> =
            factors.into_iter().map(|node| self.signal(node, &Vec3::zeros())).collect();
        for &node in outputs.iter().filter(|&&node| !separates && self.nodes[node].in_time) {
            signals.extend(points.iter().map(|point| self.signal(node, point)));
        }
        signals
    }

    fn signal(&self, output: NodeId, point: &Vec3) -> Signal {
        let term = |node: &Expression| match *node {
            Expression::Number(bits) => Term::Number(f64::from_bits(bits)),
            Expression::Coordinate(axis) => Term::Number(point[axis]),
            Expression::Time => Term::Time,
            Expression::Apply(operation, operands) => Term::Apply(operation, operands),
        };
        Signal(self.nodes.keys().take(output + 1).map(term).collect())
    }

    pub fn evaluate(&self, outputs: &[NodeId; 3], points: &[Vec3], time: f64, values: &mut [Vec3]) {
        // What does not vary in space is computed once.
        let mut registers: Vec<Batch> = Vec::with_capacity(self.nodes.len());
        for (node, varies) in &self.nodes {
            let value = match *node {
                Expression::Number(bits) => f64::from_bits(bits),
                Expression::Time => time,
                Expression::Apply(operation, operands) if !varies.in_space => {
                    operation.apply(operands.map(|operand| registers[operand][0]))
                }
                _ => 0.0,
            };
            registers.push([value; BATCH]);
        }
        for (points, values) in points.chunks(BATCH).zip(values.chunks_mut(BATCH)) {
            for (index, (node, varies)) in self.nodes.iter().enumerate() {
                let (earlier, rest) = registers.split_at_mut(index);
                let out = &mut rest[0][..points.len()];
                match *node {
                    Expression::Coordinate(axis) => {
                        out.iter_mut().zip(points).for_each(|(out, point)| *out = point[axis]);
                    }
                    Expression::Apply(operation, operands) if varies.in_space => {
                        apply_to_batch(operation, operands.map(|operand| &earlier[operand]), out);
                    }
                    _ => {}
                }
            }
            for (i, value) in values.iter_mut().enumerate() {
                *value = Vec3::from(outputs.map(|node| registers[node][i]));
            }
        }
    }
}
