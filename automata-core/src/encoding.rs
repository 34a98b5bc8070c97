//! Data as bytes, in postcard's format.
//!
//! Postcard's own buffers are inlined into the code for each field, which makes every FMU larger.
//! These are called instead.

use postcard::{Deserializer, Error, Result, de_flavors, ser_flavors};
use serde::{Deserialize, Serialize};

pub(crate) fn encode(data: &impl Serialize) -> Vec<u8> {
    postcard::serialize_with_flavor(data, Writer(Vec::new()))
        .expect("models and states hold only what postcard can write")
}

/// Nothing unless it uses up all the bytes.
pub(crate) fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Option<T> {
    let mut deserializer = Deserializer::from_flavor(Reader(bytes));
    let data = T::deserialize(&mut deserializer).ok()?;
    deserializer.finalize().ok()?.is_empty().then_some(data)
}

struct Writer(Vec<u8>);

impl ser_flavors::Flavor for Writer {
    type Output = Vec<u8>;

    #[inline(never)]
    fn try_extend(&mut self, bytes: &[u8]) -> Result<()> {
        self.0.extend_from_slice(bytes);
        Ok(())
    }

    #[inline(never)]
    fn try_push(&mut self, byte: u8) -> Result<()> {
        self.0.push(byte);
        Ok(())
    }

    fn finalize(self) -> Result<Vec<u8>> {
        Ok(self.0)
    }
}

struct Reader<'a>(&'a [u8]);

impl<'a> de_flavors::Flavor<'a> for Reader<'a> {
    type Remainder = &'a [u8];
    type Source = &'a [u8];

    #[inline(never)]
    fn pop(&mut self) -> Result<u8> {
        self.0.split_off_first().copied().ok_or(Error::DeserializeUnexpectedEnd)
    }

    /// Keeps a damaged length from being allocated.
    fn size_hint(&self) -> Option<usize> {
        Some(self.0.len())
    }

    #[inline(never)]
    fn try_take_n(&mut self, count: usize) -> Result<&'a [u8]> {
        self.0.split_off(..count).ok_or(Error::DeserializeUnexpectedEnd)
    }

    fn finalize(self) -> Result<&'a [u8]> {
        Ok(self.0)
    }
}
