//! Reading the numbers of a mesh file, as text or as bytes.

use crate::formats::Parse;
use std::str::FromStr;

const EXPORT_AGAIN: &str = "The file is damaged or cut short: export it again from Gmsh.";

/// A place in the file, and how numbers are written there.
pub struct Cursor<'a> {
    bytes: &'a [u8],
    position: usize,
    /// Whether the numbers of the current section are binary.
    pub binary: bool,
    pub big_endian: bool,
    /// Whether counts and tags have 8 bytes, not 4.
    pub wide: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0, binary: false, big_endian: false, wide: false }
    }

    /// `message`, after the present place in the file.
    pub fn fault(&self, message: impl AsRef<str>) -> String {
        let read = &self.bytes[..self.position];
        let place = if read.contains(&0) {
            format!("byte {}", self.position)
        } else {
            format!("line {}", 1 + read.iter().filter(|&&byte| byte == b'\n').count())
        };
        format!("{place}: {}", message.as_ref())
    }

    pub fn damaged(&self, what: impl AsRef<str>) -> String {
        self.fault(format!("{}. {EXPORT_AGAIN}", what.as_ref()))
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    fn take_while(&mut self, belongs: impl Fn(&u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        let length = rest.iter().take_while(|byte| belongs(byte)).count();
        self.position += length;
        &rest[..length]
    }

    /// The next run of characters without white space; empty at the end of the file.
    pub fn word(&mut self) -> &'a [u8] {
        self.take_while(u8::is_ascii_whitespace);
        self.take_while(|byte| !byte.is_ascii_whitespace())
    }

    /// Consumes the next word if it is `word`.
    pub fn accept(&mut self, word: &[u8]) -> bool {
        let start = self.position;
        let found = self.word() == word;
        if !found {
            self.position = start;
        }
        found
    }

    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let line = self.take_while(|&byte| byte != b'\n');
        self.position = self.bytes.len().min(self.position + 1);
        line
    }

    /// The name of the next section, with the cursor on its first line. Like Gmsh, this passes over
    /// any text between sections.
    pub fn next_section(&mut self) -> Option<&'a [u8]> {
        loop {
            let word = self.word();
            self.rest_of_line();
            match word {
                [] => return None,
                [b'$', name @ ..]
                    if name.first().is_some_and(u8::is_ascii_alphabetic) && name.len() < 100 =>
                {
                    return Some(name);
                }
                _ => {}
            }
        }
    }

    /// Moves past the line that ends the section `name`, whatever stands before it.
    pub fn skip_section(&mut self, name: &[u8]) -> Parse<()> {
        let end = [b"$End", name].concat();
        while !self.rest().starts_with(&end) {
            if self.rest().is_empty() {
                return Err(self.damaged(format!("{} is missing", String::from_utf8_lossy(&end))));
            }
            self.position += 1;
            self.take_while(|&byte| byte != b'$');
        }
        self.position += end.len();
        Ok(())
    }

    pub fn text<T: FromStr>(&mut self) -> Parse<T> {
        let word = self.word();
        str::from_utf8(word).ok().and_then(|word| word.parse().ok()).ok_or_else(|| match word {
            [] => self.damaged("the file ends where a number should be"),
            _ => {
                let shown = String::from_utf8_lossy(&word[..word.len().min(30)]);
                self.damaged(format!("{shown:?} is not the number that belongs here"))
            }
        })
    }

    /// The next `N` bytes, in little-endian order.
    fn raw<const N: usize>(&mut self) -> Parse<[u8; N]> {
        let mut bytes =
            *self.rest().first_chunk().ok_or_else(|| self.damaged("the file ends here"))?;
        self.position += N;
        if self.big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    pub fn integer(&mut self) -> Parse<i64> {
        if self.binary { Ok(i32::from_le_bytes(self.raw()?).into()) } else { self.text() }
    }

    pub fn real(&mut self) -> Parse<f64> {
        if self.binary { Ok(f64::from_le_bytes(self.raw()?)) } else { self.text() }
    }

    /// A count or a tag.
    pub fn size(&mut self) -> Parse<u64> {
        match (self.binary, self.wide) {
            (false, _) => self.text(),
            (true, false) => Ok(u32::from_le_bytes(self.raw()?).into()),
            (true, true) => Ok(u64::from_le_bytes(self.raw()?)),
        }
    }

    /// A number of items, which the rest of the file must be able to hold.
    pub fn count(&mut self) -> Parse<usize> {
        let count = self.size()?;
        if count > self.rest().len() as u64 / 2 {
            let left = self.rest().len();
            return Err(self.damaged(format!("{count} items cannot fit in the {left} bytes left")));
        }
        Ok(count as usize)
    }

    /// `count` results of `read`. The list grows only as they are found.
    pub fn several<T>(
        &mut self,
        count: usize,
        read: impl Fn(&mut Self) -> Parse<T>,
    ) -> Parse<Vec<T>> {
        (0..count).map(|_| read(self)).collect()
    }

    /// A count, then as many results of `read`.
    pub fn list<T>(&mut self, read: impl Fn(&mut Self) -> Parse<T>) -> Parse<Vec<T>> {
        let count = self.count()?;
        self.several(count, read)
    }
}
