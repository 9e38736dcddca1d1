//! How often each code occurs.

/// The number of times that each code occurs. Counts of separate chunks merge exactly.
///
/// ```
/// use fp_empirical::Counts;
///
/// let first: Counts = [7, 7, 1].into_iter().collect();
/// let all = first.merge(&[2].into_iter().collect());
/// assert_eq!((all.total(), all.distinct(), all.entropy()), (4, 3, 1.5));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// In increasing order of code. No count is zero.
    entries: Vec<(u64, u64)>,
}

impl Counts {
    /// From codes with their counts, in any order and with repeats.
    pub(crate) fn of_weighted(entries: impl IntoIterator<Item = (u64, u64)>) -> Self {
        let mut entries: Vec<_> = entries.into_iter().collect();
        entries.retain(|entry| entry.1 > 0);
        // The input is mostly a few sorted lists, which the stable sort merges in linear time.
        entries.sort_by_key(|entry| entry.0);
        entries.dedup_by(|later, kept| {
            let is_repeat = later.0 == kept.0;
            if is_repeat {
                kept.1 += later.1;
            }
            is_repeat
        });
        Self { entries }
    }

    /// The counts of both chunks together.
    #[must_use]
    pub fn merge(&self, other: &Self) -> Self {
        Self::of_weighted(self.iter().chain(other.iter()))
    }

    /// The counts of a function of the code, such as one of its fields.
    #[must_use]
    pub fn map(&self, function: impl Fn(u64) -> u64) -> Self {
        let mapped: Vec<_> = self.iter().map(|(code, count)| (function(code), count)).collect();
        // A field has few values, and a table of them needs no sorting. With up to four slots for
        // an entry, it takes at most twice the memory of the entries.
        match mapped.iter().map(|entry| entry.0).max() {
            Some(most) if most < 4 * self.distinct() as u64 => {
                let mut table = vec![0; most as usize + 1];
                for (code, count) in mapped {
                    table[code as usize] += count;
                }
                Self::of_weighted((0..).zip(table))
            }
            _ => Self::of_weighted(mapped),
        }
    }

    /// Each code that occurs with its count, in increasing order of code.
    pub fn iter(&self) -> impl Iterator<Item = (u64, u64)> + Clone {
        self.entries.iter().copied()
    }

    /// The number of elements.
    pub fn total(&self) -> u64 {
        self.iter().map(|(_, count)| count).sum()
    }

    /// The number of codes that occur.
    pub fn distinct(&self) -> usize {
        self.entries.len()
    }

    /// The entropy of the codes' frequencies, in bits. Zero if there are none.
    pub fn entropy(&self) -> f64 {
        entropy_of(self.iter().map(|(_, count)| count))
    }

    /// Whether more than 5% of the elements are seen only once. The entropy of the frequencies
    /// then falls well short of the entropy of their source.
    pub fn is_undersampled(&self) -> bool {
        20 * self.iter().filter(|&(_, count)| count == 1).count() as u64 > self.total()
    }

    pub(crate) fn entries(&self) -> &[(u64, u64)] {
        &self.entries
    }
}

impl FromIterator<u64> for Counts {
    fn from_iter<I: IntoIterator<Item = u64>>(codes: I) -> Self {
        let mut codes: Vec<u64> = codes.into_iter().collect();
        codes.sort_unstable();
        let repeats = codes.chunk_by(|a, b| a == b);
        Self { entries: repeats.map(|equal| (equal[0], equal.len() as u64)).collect() }
    }
}

/// −Σ p log₂ p over the frequencies p.
pub(crate) fn entropy_of(counts: impl Iterator<Item = u64> + Clone) -> f64 {
    let total = counts.clone().sum::<u64>() as f64;
    let shares = counts.filter(|&count| count > 0).map(|count| count as f64 / total);
    // Negation would give a constant the entropy −0.
    0.0 - shares.map(|share| share * share.log2()).sum::<f64>()
}
