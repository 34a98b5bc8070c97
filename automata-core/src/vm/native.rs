//! Calls of external C functions: values are copied out, and back in.

use std::ffi::CString;

use super::{Machine, Run};
use crate::program::{Address, CArgument, CType, Site};
use crate::real::{Real, real};

/// An argument as model code states it.
#[derive(Clone, Copy, Debug)]
pub enum Passing<'a> {
    Int(i32),
    Real(Real),
    Text(&'a str),
    Cells { address: Address, size: usize, element: CType, writable: bool },
}

impl Machine {
    pub fn call_native(&self, import: usize, passed: &[Passing], site: Site) -> Run<Real> {
        let mut arguments: Vec<_> = passed.iter().map(|&each| self.marshal(each)).collect();
        let result = self.linked.0[import].call(&mut arguments);
        for (passed, argument) in passed.iter().zip(arguments) {
            let values = match argument {
                CArgument::Bools(values) => values.iter().map(|&x| f64::from(x != 0)).collect(),
                CArgument::Ints(values) => values.into_iter().map(f64::from).collect(),
                CArgument::Doubles(values) => values,
                _ => continue,
            };
            if let Passing::Cells { address, writable: true, .. } = *passed {
                self.fill(address, &values, site)?;
            }
        }
        Ok(real(result))
    }

    fn marshal(&self, passed: Passing) -> CArgument {
        match passed {
            Passing::Int(value) => CArgument::Int(value),
            Passing::Real(x) => CArgument::Double(x.value),
            Passing::Text(text) => CArgument::Text(CString::new(text).unwrap_or_default()),
            Passing::Cells { address, size, element, .. } => {
                let values = (address..address + size).map(|cell| self.number(cell));
                match element {
                    CType::Bool => CArgument::Bools(values.map(|x| x as u8).collect()),
                    CType::Int => CArgument::Ints(values.map(|x| x as i32).collect()),
                    CType::Double => CArgument::Doubles(values.collect()),
                }
            }
        }
    }
}
