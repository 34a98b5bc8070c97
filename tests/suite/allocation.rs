//! A step in which nothing fires and the solver need not advance allocates nothing.
#![allow(unsafe_code, reason = "an allocator is an unsafe trait")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use fmu_packager::{Settings, Simulation};

use crate::support::*;

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: it only counts, and leaves the work to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises are passed on.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations(work: impl FnOnce()) -> usize {
    let before = ALLOCATIONS.get();
    work();
    ALLOCATIONS.get() - before
}

#[test]
fn a_timed_model_steps_without_allocating_from_the_start() {
    let sketch = "
        clock x; double u; chan unheard;
        process P(const int[0,99] id)
        at a | inv x <= 1e9
        at b | inv x <= 2e9
        a -> b | guard x >= 1 && u < 5
        b -> a | sync unheard?";
    for rejects in [false, true] {
        let mut run = Simulation::new(&model_with(sketch, Settings::new().reject_steps(rejects)));
        run.start().unwrap();
        let steps = || {
            for step in 0..300 {
                run.set("u", f64::from(step % 7)).and(run.set("unheard", step)).unwrap();
                run.go(0.01).value("x");
            }
        };
        assert_eq!(allocations(steps), 0);
    }
}

#[test]
fn steps_within_one_solver_step_do_not_allocate() {
    for flow in ["x' == -x", "x' == -x^2"] {
        let sketch =
            format!("component c: x\nat a | inv x >= 0.01 | flow {flow}\ninitially x == 1");
        let mut run = Simulation::new(&model(&sketch));
        let mut saved = run.go(1e-6).save();
        let steps = || {
            for _ in 0..100 {
                run.go(1e-6).save_into(&mut saved);
                run.restore(&saved).unwrap();
            }
        };
        assert_eq!(allocations(steps), 0);
    }
}

#[test]
fn a_saved_state_has_room_for_the_states_to_come() {
    let timed = "int n;\nprocess P(const int[0,9] id)\nclock x;\nat a | rate 1\nat b | inv x <= 2
        a -> b | guard n < 3 | do x = 0, n++\nb -> a | guard x > 1 | do n--";
    let hybrid = "component c: x, v\nat a | flow x' == v & v' == (1 - x^2) * v - x\nat b | flow x' == -x & v' == 0
        a -> b | guard x * v >= 2\nb -> a | guard x^2 <= 0.1\ninitially loc() == a & x == 1 & v == 0";
    for sketch in [timed, hybrid] {
        let mut run = Simulation::new(&model(sketch));
        let (mut saved, mut count) = (run.save(), 0);
        for _ in 0..400 {
            run.go(0.05);
            count += allocations(|| run.save_into(&mut saved));
            run.go(0.3);
            count += allocations(|| run.restore(&saved).unwrap());
        }
        assert_eq!(count, 0);
    }
}
