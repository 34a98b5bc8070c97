//! Directed graphs whose links count only while some process is in certain locations.

use serde::{Deserialize, Serialize};

/// A set of a template's locations, in which all from the 64th on count as one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Locations(u64);

impl Locations {
    pub const ALL: Self = Self(u64::MAX);

    #[inline]
    pub fn only(location: usize) -> Self {
        Self(1 << location.min(63))
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline]
    pub fn contains(self, location: usize) -> bool {
        self.0 >> location.min(63) & 1 != 0
    }
}

/// It leads `to` a node while `process` is in one of `locations`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Link {
    pub to: u32,
    pub process: u32,
    pub locations: Locations,
}

/// Many short lists in one allocation. Those beyond the last are empty.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Lists {
    starts: Vec<u32>,
    links: Vec<Link>,
}

impl Lists {
    /// From links that each come with the index of their list. Those that differ only in their
    /// locations become one.
    pub fn new(mut links: Vec<(usize, Link)>) -> Self {
        links.sort_unstable_by_key(|&(list, link)| (list, link.to, link.process));
        links.dedup_by(|(list, link), (earlier_list, earlier)| {
            let is_same =
                (*list, link.to, link.process) == (*earlier_list, earlier.to, earlier.process);
            if is_same {
                earlier.locations = earlier.locations.union(link.locations);
            }
            is_same
        });
        let mut starts = Vec::new();
        for (position, &(list, _)) in links.iter().enumerate() {
            starts.resize(list + 1, position as u32);
        }
        starts.push(links.len() as u32);
        Self { starts, links: links.into_iter().map(|(_, link)| link).collect() }
    }

    #[inline]
    pub fn get(&self, list: usize) -> &[Link] {
        match self.starts.get(list..).and_then(<[u32]>::first_chunk) {
            Some(&[start, end]) => self.links.get(start as usize..end as usize).unwrap_or(&[]),
            None => &[],
        }
    }

    pub fn all(&self) -> &[Link] {
        &self.links
    }
}

/// The first nodes are the *sinks*, and the others up to `nodes` lie on the way to them. No link
/// leads to a *source*: those come last, and their numbers are the caller's.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Graph {
    pub sinks: u32,
    pub nodes: u32,
    pub links: Lists,
}

impl Graph {
    #[inline]
    pub fn links_of_source(&self, source: usize) -> &[Link] {
        self.links.get(self.nodes as usize + source)
    }
}
