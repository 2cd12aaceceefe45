//! Asks the published rav1d, which runs as a program of its own because damage can make it abort.
//!
//! A message is its length in four bytes, and then its bytes. The program is sent a stream. It
//! answers with one message for each picture, and then an empty one.

use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use crate::stream::Picture;

pub fn send(to: &mut impl Write, message: &[u8]) -> io::Result<()> {
    to.write_all(&(message.len() as u32).to_le_bytes())?;
    to.write_all(message)?;
    to.flush()
}

pub fn receive(from: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut len = [0; 4];
    from.read_exact(&mut len)?;
    let mut message = vec![0; u32::from_le_bytes(len) as usize];
    from.read_exact(&mut message).map(|()| message)
}

impl Picture {
    pub fn to_message(&self) -> Vec<u8> {
        [self.format.map(u32::to_le_bytes).as_flattened(), &self.samples].concat()
    }

    fn from_message(message: &[u8]) -> Option<Self> {
        let (format, samples) = message.split_first_chunk::<12>()?;
        let format = std::array::from_fn(|index| u32::from_le_bytes(format.as_chunks().0[index]));
        Some(Self { format, samples: samples.to_vec() })
    }
}

pub struct Published {
    program: PathBuf,
    running: Option<Child>,
}

impl Published {
    /// `program` is this crate's `published-rav1d`.
    pub fn new(program: impl Into<PathBuf>) -> Self {
        Self { program: program.into(), running: None }
    }

    /// The pictures that come before any error or abort.
    pub fn decode(&mut self, stream: &[u8]) -> Vec<Picture> {
        let child = self.running.get_or_insert_with(|| {
            let mut command = Command::new(&self.program);
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
            command.spawn().expect("the published rav1d should start")
        });
        send(child.stdin.as_mut().unwrap(), stream).expect("it should take a stream");
        let mut pictures = Vec::new();
        while let Ok(message) = receive(child.stdout.as_mut().unwrap()) {
            let Some(picture) = Picture::from_message(&message) else { return pictures };
            pictures.push(picture);
        }
        self.stop();
        pictures
    }

    fn stop(&mut self) {
        // Waiting closes its input, which ends it.
        self.running.take().map(|mut child| child.wait());
    }
}

impl Drop for Published {
    fn drop(&mut self) {
        self.stop();
    }
}
