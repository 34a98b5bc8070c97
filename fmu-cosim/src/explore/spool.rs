//! The walk through the tree, in temporary files, so that memory does not grow with the branches.
//!
//! A record adds a row, goes back to an earlier row, or ends a branch. Read in the order of their
//! jobs, the records of all threads are those of one walk.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use super::Keep;
use super::branch::{Branch, Choice, End};
use super::brief::Brief;
use crate::master::Row;

const ROW: u8 = 0;
const REWIND: u8 = 1;
const BRANCH: u8 = 2;
/// An outline has this many spans, each narrower than a pixel.
const SPANS: f64 = 1000.0;

/// The choices that a job starts with, and where its records are.
type Job = (Vec<u32>, Range<u64>);

#[derive(Debug)]
pub(super) struct Spool {
    file: File,
    jobs: Vec<Job>,
}

pub(super) struct Recorder {
    file: Option<BufWriter<File>>,
    keep: Keep,
    jobs: Vec<Job>,
    /// The time and the columns.
    width: usize,
    span: f64,
    /// The rows of the present branch that are in the file.
    rows: u64,
    /// Those that are not yet.
    waiting: Vec<f64>,
}

impl Recorder {
    pub fn new(brief: &Brief) -> io::Result<Self> {
        let file =
            (brief.keep > Keep::Nothing).then(tempfile::tempfile).transpose()?.map(BufWriter::new);
        let (width, span) = (brief.columns.len() + 1, brief.plan.stop / SPANS);
        Ok(Self {
            file,
            keep: brief.keep,
            jobs: Vec::new(),
            width,
            span,
            rows: 0,
            waiting: Vec::new(),
        })
    }

    pub fn begin_job(&mut self, choices: Vec<u32>) {
        let start = self.jobs.last().map_or(0, |(_, bytes)| bytes.end);
        self.jobs.extend(self.file.is_some().then_some((choices, start..start)));
        self.waiting.clear();
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let (Some(file), Some((_, range))) = (&mut self.file, self.jobs.last_mut()) else {
            return Ok(());
        };
        range.end += bytes.len() as u64;
        file.write_all(bytes)
    }

    #[inline]
    pub fn row(&mut self, row: &Row) -> io::Result<()> {
        if self.keep < Keep::Outline {
            return Ok(());
        }
        let is_apart = self.waiting.first().is_some_and(|first| row.time - first >= self.span);
        if is_apart || row.is_event || self.keep == Keep::Rows {
            self.flush()?;
        }
        self.waiting.push(row.time);
        self.waiting.extend(&row.values[..self.width - 1]);
        // Of the rows between the first and the last, only the least and the greatest values stay.
        if self.waiting.len() == 5 * self.width {
            let width = self.width;
            for column in 0..width {
                let [low, high, other] = [1, 2, 3].map(|row| self.waiting[row * width + column]);
                self.waiting[width + column] = low.min(high).min(other);
                self.waiting[2 * width + column] = low.max(high).max(other);
            }
            self.waiting.drain(3 * width..4 * width);
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        for index in 0..self.waiting.len() {
            if index % self.width == 0 {
                self.rows += 1;
                self.write(&[ROW])?;
            }
            self.write(&self.waiting[index].to_le_bytes())?;
        }
        self.waiting.clear();
        Ok(())
    }

    /// How many rows the present branch has.
    pub fn rows(&mut self) -> io::Result<u64> {
        self.flush().map(|()| self.rows)
    }

    pub fn rewind(&mut self, rows: u64) -> io::Result<()> {
        self.waiting.clear();
        self.rows = rows;
        self.write(&[REWIND])?;
        self.write(&rows.to_le_bytes())
    }

    pub fn end_branch(
        &mut self,
        choices: &[Choice],
        end: &End,
        truths: &[Option<bool>],
    ) -> io::Result<()> {
        if self.file.is_none() {
            return Ok(());
        }
        let json = serde_json::to_vec(&(choices, end, truths))?;
        self.flush()?;
        self.write(&[BRANCH])?;
        self.write(&(json.len() as u64).to_le_bytes())?;
        self.write(&json)
    }

    pub fn finish(self) -> io::Result<Option<Spool>> {
        let file = self.file.map(BufWriter::into_inner).transpose()?;
        Ok(file.map(|file| Spool { file, jobs: self.jobs }))
    }
}

fn word(records: &mut impl Read) -> io::Result<[u8; 8]> {
    let mut bytes = [0; 8];
    records.read_exact(&mut bytes).map(|()| bytes)
}

/// Makes `branch` each branch in turn. `visit` is also told how many rows it shares with the one before.
pub(super) fn replay(
    spools: &[Spool],
    branch: &mut Branch,
    visit: &mut dyn FnMut(&Branch, usize) -> io::Result<()>,
) -> io::Result<()> {
    let mut jobs: Vec<_> =
        spools.iter().flat_map(|it| it.jobs.iter().map(|job| (job, &it.file))).collect();
    jobs.sort_by_key(|((choices, _), _)| choices);
    let (width, mut shared) = (branch.trajectory.width(), 0);
    for ((_, bytes), mut file) in jobs {
        file.seek(SeekFrom::Start(bytes.start))?;
        let (mut records, mut tag) = (BufReader::new(file.take(bytes.end - bytes.start)), [0]);
        while records.read(&mut tag)? == 1 {
            let rows = &mut branch.trajectory.rows;
            match tag[0] {
                ROW => (0..width).try_for_each(|_| {
                    word(&mut records).map(|it| rows.push(f64::from_le_bytes(it)))
                })?,
                REWIND => {
                    let kept = u64::from_le_bytes(word(&mut records)?) as usize;
                    rows.truncate(kept * width);
                    shared = shared.min(kept);
                }
                _ => {
                    let mut json = vec![0; u64::from_le_bytes(word(&mut records)?) as usize];
                    records.read_exact(&mut json)?;
                    let (steps, end, truths): (Vec<Choice>, End, _) =
                        serde_json::from_slice(&json)?;
                    let (length, trajectory) =
                        (rows.len() / width, std::mem::take(&mut branch.trajectory));
                    *branch = Branch { truths, trajectory, ..Branch::new(&steps, &end) };
                    visit(branch, std::mem::replace(&mut shared, length))?;
                }
            }
        }
    }
    Ok(())
}
