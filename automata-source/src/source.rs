//! A file's text, and positions in it.

use std::io::Read;
use std::path::{Path, PathBuf};

use crate::Diagnostic;
use crate::decode::decode;
use crate::diagnostic::Place;

const LARGEST_FILE: u64 = 256 << 20;
/// Characters are counted ahead for blocks of this many bytes, as a file can be one long line.
const BLOCK: usize = 256;

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }
}

#[derive(Debug)]
pub struct Source {
    path: PathBuf,
    text: String,
    line_starts: Vec<usize>,
    characters_before_block: Vec<usize>,
}

fn count_characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0xc0 != 0x80).count()
}

impl Source {
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        let failed = |reason: &dyn std::fmt::Display, hint| {
            Diagnostic::new(format!("cannot read {}: {reason}", path.display()), hint)
        };
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes))
            .map_err(|error| failed(&error, "check the path and its permissions"))?;
        if bytes.len() as u64 > LARGEST_FILE {
            return Err(failed(&"it is larger than 256 MB", "check that it is the right file"));
        }
        Self::from_bytes(path, &bytes)
    }

    pub fn from_bytes(path: &Path, bytes: &[u8]) -> Result<Self, Diagnostic> {
        let failed = |reason| {
            let hint = "give a text file, saved as UTF-8 if in doubt";
            Diagnostic::new(format!("cannot read {}: {reason}", path.display()), hint)
        };
        Ok(Self::new(path, decode(bytes).map_err(failed)?))
    }

    pub fn new(path: impl Into<PathBuf>, text: String) -> Self {
        let ends = text.match_indices('\n').map(|(index, _)| index + 1);
        let line_starts = std::iter::once(0).chain(ends).collect();
        let mut characters_before_block = vec![0];
        for (index, block) in text.as_bytes().chunks(BLOCK).enumerate() {
            characters_before_block.push(characters_before_block[index] + count_characters(block));
        }
        Self { path: path.into(), text, line_starts, characters_before_block }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Without its folder, so that a model does not depend on where its file lies.
    pub fn file_name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into()
    }

    pub fn stem(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().into()
    }

    fn characters_before(&self, offset: usize) -> usize {
        let block = offset / BLOCK;
        let within = &self.text.as_bytes()[block * BLOCK..offset];
        self.characters_before_block[block] + count_characters(within)
    }

    pub(crate) fn boundary(&self, offset: usize) -> usize {
        let offsets = (0..=offset.min(self.text.len())).rev();
        offsets.into_iter().find(|&offset| self.text.is_char_boundary(offset)).unwrap_or(0)
    }

    #[cfg(feature = "model")]
    pub(crate) fn line_start(&self, line: usize) -> Option<usize> {
        self.line_starts.get(line).copied()
    }

    /// The index of the line, and the column from 1.
    pub(crate) fn position(&self, offset: usize) -> (usize, u32) {
        let line = self.line_starts.partition_point(|&start| start <= offset) - 1;
        let column =
            self.characters_before(offset) - self.characters_before(self.line_starts[line]);
        (line, column as u32 + 1)
    }

    pub fn error(
        &self,
        span: Span,
        message: impl Into<String>,
        hint: impl Into<String>,
    ) -> Diagnostic {
        let start = self.boundary(span.start);
        let (line, column) = self.position(start);
        let line_start = self.line_starts[line];
        let line_text = self.text[line_start..].split('\n').next().unwrap_or_default();
        let end = self.boundary(span.end.clamp(start, line_start + line_text.len()));
        Diagnostic::new(message, hint).at(Place {
            path: self.path.display().to_string(),
            line: line as u32 + 1,
            column,
            line_text: line_text.into(),
            marked: start - line_start..end - line_start,
        })
    }
}

/// Characters taken from a source, each of which can be traced back to where it stood.
#[derive(Clone, Debug, Default)]
pub struct Text {
    content: String,
    /// Where each run of the content starts in it, and what the run was in the source.
    runs: Vec<(usize, Span)>,
}

impl Text {
    pub fn new(content: &str, span: Span) -> Self {
        Self { content: content.into(), runs: vec![(0, span)] }
    }

    pub fn push(&mut self, content: &str, span: Span) {
        self.runs.push((self.content.len(), span));
        self.content.push_str(content);
    }

    pub fn as_str(&self) -> &str {
        &self.content
    }

    pub fn trimmed(&self) -> &str {
        self.content.trim()
    }

    /// Where the text stands, without the white space around it.
    pub fn span(&self) -> Span {
        let start = self.content.len() - self.content.trim_start().len();
        self.locate(start, start + self.trimmed().len())
    }

    /// Where the content from `start` to `end` stands.
    pub fn locate(&self, start: usize, end: usize) -> Span {
        let run =
            |count: usize| self.runs.get(count.saturating_sub(1)).copied().unwrap_or_default();
        let (offset, span) = run(self.runs.partition_point(|&(offset, _)| offset <= start));
        let first = (span.start + start - offset).min(span.end);
        let count = self.runs.partition_point(|&(offset, _)| offset < end);
        let (offset, span) = run(count);
        let run_end = self.runs.get(count).map_or(self.content.len(), |&(offset, _)| offset);
        let last = if end == run_end { span.end } else { span.start + end - offset };
        Span { start: first, end: if end > start { last } else { first } }
    }
}

/// The file with the model's stem and another extension. Its name can differ in case, since it may
/// come from a system that ignores case.
pub fn beside(model: &Path, extension: &str) -> Option<PathBuf> {
    let wanted = model.with_extension(extension);
    if wanted.exists() {
        return Some(wanted);
    }
    let lowercase = |path: &Path| Some(path.file_name()?.to_string_lossy().to_lowercase());
    let folder = std::fs::read_dir(Path::new(".").join(model.parent()?)).ok()?;
    let found = folder.flatten().map(|entry| wanted.with_file_name(entry.file_name()));
    // On a system that tells cases apart, it could be the file of a model that is named likewise.
    let is_anothers = |path: &PathBuf| {
        let stem = path.file_stem().filter(|&stem| Some(stem) != model.file_stem());
        stem.is_some() && path.with_extension(model.extension().unwrap_or_default()).exists()
    };
    found.filter(|path| lowercase(path) == lowercase(&wanted) && !is_anothers(path)).min()
}

/// Runs a front end with room for the deepest nesting that it accepts, whatever the caller's stack.
pub fn on_deep_stack<T: Send>(
    work: impl FnOnce() -> Result<T, Diagnostic> + Send,
) -> Result<T, Diagnostic> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(128 << 20).spawn_scoped(scope, work);
        let no_thread =
            |error| Diagnostic::new(format!("cannot start a thread: {error}"), "free some memory");
        thread.map_err(no_thread)?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
