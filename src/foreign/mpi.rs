//! The [`Communicator`] of MPI, hypre and METIS. mpi.c hides the types and the constants, in which MPIs differ.
//!
//! SAFETY, for each call here: a pointer comes with the length of its slice, which outlives the call. A [`World`]
//! exists only once MPI is started, and checks that it is called from the thread that did so. MPI ends the program at
//! any error of its own.

use super::hypre;
use crate::parallel::{Communicator, EdgeSystem, GlobalRows, Graph, Hierarchy, Parcel, Reduction};
use std::ffi::c_int;
use std::thread::ThreadId;

unsafe extern "C" {
    fn lenz_start(rank: &mut c_int, count: &mut c_int);
    fn lenz_finish();
    fn lenz_abort(status: c_int) -> !;
    fn lenz_meet(has_failed: bool, patience: f64) -> bool;
    fn lenz_reduce(values: *mut f64, count: c_int, is_sum: bool);
    fn lenz_broadcast(bytes: *mut u8, length: c_int, from: c_int);
    fn lenz_all_gather(own: *const u8, all: *mut u8, lengths: *const c_int, starts: *const c_int);
    fn lenz_transpose(own: *const u8, theirs: *mut u8);
    fn lenz_start_sending(bytes: *const u8, length: c_int, to: c_int);
    fn lenz_length_of_next(from: c_int) -> c_int;
    fn lenz_receive(bytes: *mut u8, length: c_int, from: c_int);
    fn lenz_finish_sending();
}

/// The seconds that a rank with an error waits for the others to have it too.
const PATIENCE: f64 = 2.0;
/// Up to so many parts METIS is better at halving again and again.
const MOST_FOR_BISECTION: usize = 8;

/// All processes that a launcher has started.
pub struct World {
    rank: usize,
    count: usize,
    thread: ThreadId,
}

fn int(count: usize) -> c_int {
    count.try_into().expect("a message is under 2 GiB")
}

impl World {
    /// Once in a program.
    pub fn start() -> &'static Self {
        let (mut rank, mut count) = (0, 0);
        // SAFETY: see above.
        unsafe { lenz_start(&mut rank, &mut count) };
        let thread = std::thread::current().id();
        Box::leak(Box::new(Self { rank: rank as usize, count: count as usize, thread }))
    }

    /// Waits for the others at the end, and tells whether they came. They may instead be waiting for a rank that
    /// `has_failed`. Then this returns only on the lowest such rank, which must [`Self::abort`].
    pub fn meet(&self, has_failed: bool) -> bool {
        self.check_thread();
        // SAFETY: see above.
        unsafe { lenz_meet(has_failed, PATIENCE) }
    }

    /// The last call, when no [`Hierarchy`] is left.
    pub fn finish(&self) {
        self.check_thread();
        // SAFETY: see above.
        unsafe { lenz_finish() }
    }

    /// Ends all ranks.
    pub fn abort(&self, status: u8) -> ! {
        self.check_thread();
        // SAFETY: see above.
        unsafe { lenz_abort(status.into()) }
    }

    fn check_thread(&self) {
        assert!(std::thread::current().id() == self.thread, "only one thread may call MPI");
    }

    /// The parts that have these `lengths`, one from each rank.
    fn gather_parts(&self, own: &[u8], lengths: &[usize]) -> Vec<Vec<u8>> {
        assert!(lengths.len() == self.count && lengths[self.rank] == own.len());
        let (mut starts, mut total) = (Vec::new(), 0);
        for length in lengths {
            starts.push(int(total));
            total += length;
        }
        let (mut all, sizes) = (vec![0; total], Vec::from_iter(lengths.iter().copied().map(int)));
        // SAFETY: see above. `all` has room for every part.
        unsafe { lenz_all_gather(own.as_ptr(), all.as_mut_ptr(), sizes.as_ptr(), starts.as_ptr()) };
        let part = |(&start, &length): (&c_int, &usize)| all[start as usize..][..length].to_vec();
        starts.iter().zip(lengths).map(part).collect()
    }
}

impl Communicator for World {
    fn rank(&self) -> usize {
        self.rank
    }

    fn count(&self) -> usize {
        self.count
    }

    fn reduce(&self, values: &mut [f64], how: Reduction) {
        self.check_thread();
        let is_sum = matches!(how, Reduction::Sum);
        // SAFETY: see above.
        unsafe { lenz_reduce(values.as_mut_ptr(), int(values.len()), is_sum) }
    }

    fn broadcast(&self, from: usize, bytes: &mut Vec<u8>) {
        self.check_thread();
        // SAFETY: see above.
        let spread = |own: &mut [u8]| unsafe {
            lenz_broadcast(own.as_mut_ptr(), int(own.len()), int(from));
        };
        let mut length = (bytes.len() as u64).to_le_bytes();
        spread(&mut length);
        bytes.resize(u64::from_le_bytes(length) as usize, 0);
        spread(bytes);
    }

    fn all_gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        let mut lengths = vec![0.0; self.count];
        lengths[self.rank] = bytes.len() as f64;
        self.reduce(&mut lengths, Reduction::Sum);
        self.gather_parts(bytes, &Vec::from_iter(lengths.into_iter().map(|own| own as usize)))
    }

    fn transpose(&self, flags: &[u8]) -> Vec<u8> {
        self.check_thread();
        let (own, mut theirs) = (&flags[..self.count], vec![0; self.count]);
        // SAFETY: see above. Both have a byte for each rank.
        unsafe { lenz_transpose(own.as_ptr(), theirs.as_mut_ptr()) };
        theirs
    }

    fn exchange(&self, parcels: &[Parcel], senders: &[usize]) -> Vec<Vec<u8>> {
        self.check_thread();
        // SAFETY: see above. The parcels stay borrowed until their sending is finished.
        unsafe {
            for Parcel { to, bytes } in parcels {
                lenz_start_sending(bytes.as_ptr(), int(bytes.len()), int(*to));
            }
            let receive = |&from: &usize| {
                let mut bytes = vec![0; lenz_length_of_next(int(from)) as usize];
                lenz_receive(bytes.as_mut_ptr(), int(bytes.len()), int(from));
                bytes
            };
            let received = senders.iter().map(receive).collect();
            lenz_finish_sending();
            received
        }
    }

    fn nodal_hierarchy(&self, matrix: GlobalRows, kinds: Option<&[u8]>) -> Box<dyn Hierarchy> {
        self.check_thread();
        Box::new(hypre::boomer_amg(matrix, kinds))
    }

    fn edge_hierarchy(&self, system: EdgeSystem) -> Box<dyn Hierarchy> {
        self.check_thread();
        Box::new(hypre::ams(system))
    }

    fn partition(&self, Graph { starts, neighbours, weights }: &Graph) -> Option<Vec<u32>> {
        let mut parts = vec![0; weights.len()];
        let graph =
            metis::Graph::new(1, int(self.count), starts, neighbours).ok()?.set_vwgt(weights);
        match self.count {
            ..=MOST_FOR_BISECTION => graph.part_recursive(&mut parts).ok()?,
            _ => graph.part_kway(&mut parts).ok()?,
        };
        Some(parts.into_iter().map(|part| part as u32).collect())
    }
}
