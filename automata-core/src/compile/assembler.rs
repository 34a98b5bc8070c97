//! Appending instructions, with jumps to positions that are not known yet.

use crate::program::{Bytecode, ClockOp, Instruction, Routine};

/// A jump that waits for its target.
#[must_use]
pub(super) struct Jump(usize);

impl Bytecode {
    pub(super) fn begin_routine(&mut self, leaves_real: bool) -> u32 {
        self.routines.push(Routine { start: self.here(), leaves_real });
        self.routines.len() as u32 - 1
    }

    pub(super) fn here(&self) -> u32 {
        self.instructions.len() as u32
    }

    pub(super) fn emit(&mut self, instruction: Instruction) {
        self.instructions.push(instruction);
    }

    pub(super) fn jump(&mut self, kind: fn(u32) -> Instruction) -> Jump {
        self.emit(kind(0));
        Jump(self.instructions.len() - 1)
    }

    /// Makes the jump go to the next instruction.
    pub(super) fn land(&mut self, Jump(position): Jump) {
        let here = self.here();
        if let Instruction::Jump(to)
        | Instruction::JumpIfZero(to)
        | Instruction::JumpUnlessZero(to)
        | Instruction::Clock(ClockOp::JumpIfIgnored(to)) = &mut self.instructions[position]
        {
            *to = here;
        }
    }
}
