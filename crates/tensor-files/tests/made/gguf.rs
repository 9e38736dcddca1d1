//! Writes GGUF.

pub struct Gguf {
    pub version: u32,
    alignment: usize,
    keys: Vec<Vec<u8>>,
    entries: Vec<Vec<u8>>,
    data: Vec<u8>,
}

impl Default for Gguf {
    fn default() -> Self {
        Self { version: 3, alignment: 32, keys: Vec::new(), entries: Vec::new(), data: Vec::new() }
    }
}

pub fn string(text: &str) -> Vec<u8> {
    [&(text.len() as u64).to_le_bytes(), text.as_bytes()].concat()
}

/// The value of an array: the type of its `items`, their count, and their bytes.
pub fn array(kind: u32, count: u64, items: &[u8]) -> Vec<u8> {
    [&kind.to_le_bytes()[..], &count.to_le_bytes(), items].concat()
}

impl Gguf {
    pub fn aligned(alignment: u32) -> Self {
        let empty = Self { alignment: alignment as usize, ..Self::default() };
        empty.with_key("general.alignment", 4, &alignment.to_le_bytes())
    }

    pub fn with_key(mut self, key: &str, kind: u32, value: &[u8]) -> Self {
        self.keys.push([&string(key)[..], &kind.to_le_bytes(), value].concat());
        self
    }

    /// The last axis of `shape` varies fastest, which the file puts first.
    pub fn with_tensor(mut self, name: &str, shape: &[u64], kind: u32, bytes: &[u8]) -> Self {
        self.data.resize(self.data.len().next_multiple_of(self.alignment), 0);
        let mut entry = string(name);
        entry.extend((shape.len() as u32).to_le_bytes());
        entry.extend(shape.iter().rev().flat_map(|length| length.to_le_bytes()));
        entry.extend(kind.to_le_bytes());
        entry.extend((self.data.len() as u64).to_le_bytes());
        self.entries.push(entry);
        self.data.extend(bytes);
        self
    }

    pub fn bytes(&self) -> Vec<u8> {
        let [tensors, keys] =
            [&self.entries, &self.keys].map(|all| (all.len() as u64).to_le_bytes());
        let mut file = [b"GGUF", &self.version.to_le_bytes()[..], &tensors, &keys].concat();
        file.extend(self.keys.iter().chain(&self.entries).flatten());
        file.resize(file.len().next_multiple_of(self.alignment), 0);
        [file, self.data.clone()].concat()
    }
}
