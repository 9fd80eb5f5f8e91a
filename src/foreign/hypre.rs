//! hypre's BoomerAMG and AMS, each as one cycle. hypre.c has their options.
//!
//! SAFETY, for each call here: a pointer to numbers comes with the length of its slice, and hypre copies them. A handle
//! is made by hypre.c and freed once, and a solver before the matrices that it was built from.

use crate::parallel::{EdgeSystem, GlobalRows, Hierarchy};
use std::ffi::c_void;
use std::thread::ThreadId;

/// Something that hypre.c has made.
type Handle = *mut c_void;

unsafe extern "C" {
    fn lenz_matrix(
        rows: &[u32; 2],
        own_columns: &[u32; 2],
        starts: *const usize,
        columns: *const u32,
        values: *const f64,
    ) -> Handle;
    fn lenz_free_matrix(matrix: Handle);
    fn lenz_boomer_amg(matrix: Handle, kinds: *const u8) -> Handle;
    fn lenz_ams(matrices: &[Handle; 6]) -> Handle;
    fn lenz_cycle(solver: Handle, rhs: *const f64, x: *mut f64);
    fn lenz_free_solver(solver: Handle);
}

/// A solver, and the matrices that it keeps reading.
pub struct HypreCycle {
    solver: Handle,
    matrices: Vec<Handle>,
    rows: usize,
    thread: ThreadId,
}

// SAFETY: the handles are used only on the thread that made them, which each use checks.
unsafe impl Send for HypreCycle {}
// SAFETY: a shared reference gives no access to them.
unsafe impl Sync for HypreCycle {}

fn matrix(GlobalRows { rows, own_columns, starts, columns, values }: GlobalRows) -> Handle {
    assert!(starts.len() == rows.len() + 1 && starts.is_sorted());
    assert!(starts[rows.len()] == columns.len() && columns.len() == values.len());
    let [rows, own_columns] = [rows, own_columns].map(|range| [range.start, range.end]);
    // SAFETY: see above. The starts lie within the entries.
    unsafe { lenz_matrix(&rows, &own_columns, starts.as_ptr(), columns.as_ptr(), values.as_ptr()) }
}

pub fn boomer_amg(own: GlobalRows, kinds: Option<&[u8]>) -> HypreCycle {
    let (rows, matrix) = (own.rows.len(), matrix(own));
    let kinds = kinds.map_or(std::ptr::null(), |kinds| kinds[..rows].as_ptr());
    // SAFETY: see above.
    let solver = unsafe { lenz_boomer_amg(matrix, kinds) };
    HypreCycle { solver, matrices: vec![matrix], rows, thread: std::thread::current().id() }
}

pub fn ams(system: EdgeSystem) -> HypreCycle {
    let EdgeSystem { matrix: own, gradient, of_potentials, interpolations: [x, y, z] } = system;
    let (rows, matrices) = (own.rows.len(), [own, gradient, of_potentials, x, y, z].map(matrix));
    // SAFETY: see above.
    let solver = unsafe { lenz_ams(&matrices) };
    HypreCycle { solver, matrices: matrices.into(), rows, thread: std::thread::current().id() }
}

impl Hierarchy for HypreCycle {
    fn cycle(&mut self, rhs: &[f64], x: &mut [f64]) {
        assert!(std::thread::current().id() == self.thread, "only one thread may call MPI");
        // SAFETY: see above.
        unsafe { lenz_cycle(self.solver, rhs[..self.rows].as_ptr(), x[..self.rows].as_mut_ptr()) }
    }
}

impl Drop for HypreCycle {
    fn drop(&mut self) {
        // A panic is about to end all ranks, and the others would not join in.
        if std::thread::current().id() == self.thread && !std::thread::panicking() {
            // SAFETY: see above.
            unsafe {
                lenz_free_solver(self.solver);
                self.matrices.iter().for_each(|&matrix| lenz_free_matrix(matrix));
            }
        }
    }
}
