//! The decoder's classes. After an error that has a `code`, the file and the instance are still good.

use super::bytes::{Bytes, allocate, copy_in, copy_out};
use super::request::{Limits, PartialPolicy, Request, TaskKind};
use super::step;
use crate::decode::{self, JobResult, job::HEADER_SIZE};
use crate::features::{BUDGETS, COMPLETE};
use crate::render::checksums::{adler32, crc32};
use avifill_av1::Rows;
use js_sys::Uint8Array;
use wasm_bindgen::prelude::*;

/// The bytes of a file that have arrived, in any order and any split. It never fetches.
#[wasm_bindgen]
pub struct File(decode::File);

#[wasm_bindgen]
impl File {
    #[wasm_bindgen(constructor)]
    pub fn new(limits: &Limits) -> Self {
        Self(decode::File::new(limits.read()))
    }

    /// Adds the bytes that lie at `offset`. If they exceed `maxBytes`, the next step says so.
    pub fn supply(&mut self, offset: f64, bytes: &Uint8Array) -> Result<(), JsValue> {
        self.0.supply(offset as u64, copy_in(bytes)?);
        Ok(())
    }

    /// From now on, needing bytes past `length` is an error.
    #[wasm_bindgen(js_name = setLength)]
    pub fn set_length(&mut self, length: f64) {
        self.0.set_length(length as u64);
    }
}

/// One call of the public API. A file may have several at once.
#[wasm_bindgen]
pub struct Task(decode::Task);

#[wasm_bindgen]
impl Task {
    #[wasm_bindgen(constructor)]
    pub fn new(kind: TaskKind, request: &Request) -> Self {
        let mut task = decode::Task::new(request.read(kind));
        if BUDGETS && let Some(limits) = request.limits() {
            task.set_limits(limits.read(), limits.allowance());
        }
        Self(task)
    }

    /// Does a bounded amount of work. `file` is the same one each time.
    #[wasm_bindgen(unchecked_return_type = "Step")]
    pub fn step(&mut self, file: &mut File, partial: PartialPolicy) -> Result<JsValue, JsValue> {
        self.0.set_partial(partial.into());
        Ok(step::into_js(self.0.step(&mut file.0)?)?)
    }

    /// Answers an `iccProfile` step with what the ICC module made of the profile.
    #[wasm_bindgen(js_name = addIccLut)]
    pub fn add_icc_lut(&mut self, lut: &Uint8Array) -> Result<(), JsValue> {
        self.0.add_icc_lut(&copy_in(lut)?);
        Ok(())
    }

    /// One coded image for a `Job` on any instance, if there is one to spare.
    #[wasm_bindgen(js_name = takeJob)]
    pub fn take_job(&mut self, file: &File) -> Result<Option<Uint8Array>, JsValue> {
        Ok(self.0.take_job(&file.0).as_deref().map(copy_out).transpose()?)
    }

    /// Likewise, some tiles for helper `rank` of `count`, after a `shareable` step.
    #[wasm_bindgen(js_name = takeTiles)]
    pub fn take_tiles(
        &mut self,
        file: &File,
        rank: u32,
        count: u32,
    ) -> Result<Option<Uint8Array>, JsValue> {
        Ok(self.0.take_tiles(&file.0, rank, count).as_deref().map(copy_out).transpose()?)
    }

    /// Takes a job's result. The job's own header in its place hands back the rest of the work.
    ///
    /// # Safety
    ///
    /// A result that holds rows has the bytes that `nextResult` gave, unchanged.
    #[wasm_bindgen(js_name = finishJob)]
    #[allow(unsafe_code)]
    pub unsafe fn finish_job(&mut self, result: &Uint8Array) -> Result<(), JsValue> {
        let bytes = copy_in(result)?;
        self.0.finish_job(match JobResult::holds_rows(&bytes) {
            // SAFETY: the caller's promise is passed on.
            true => JobResult::Rows(unsafe { Rows::from_bytes(bytes, HEADER_SIZE) }),
            false => JobResult::Plain(bytes),
        });
        Ok(())
    }
}

/// How many of a job's first bytes are its header.
#[wasm_bindgen(js_name = jobHeaderSize)]
pub fn job_header_size() -> usize {
    HEADER_SIZE
}

/// Work for a task on another instance. A fault in its data is reported by that task.
#[wasm_bindgen]
pub struct Job(decode::Job);

#[wasm_bindgen]
impl Job {
    #[wasm_bindgen(constructor)]
    pub fn new(message: &Uint8Array) -> Result<Self, JsValue> {
        Ok(Self(decode::Job::new(copy_in(message)?).expect("jobs come from a task")))
    }

    /// The next result for `finishJob`, written over `spare` if it fits. New memory is slow to touch.
    #[wasm_bindgen(js_name = nextResult)]
    pub fn next_result(&mut self, spare: Option<Bytes>) -> Result<Uint8Array, JsValue> {
        let result = self.0.next_result();
        let result = result.as_bytes();
        let array = match spare.filter(|spare| spare.length() as usize >= result.len()) {
            Some(spare) => spare,
            None => allocate(result.len() + result.len() / 8)?,
        };
        array.write(result, 0.0);
        Ok(array.subarray(0, result.len() as u32))
    }

    #[wasm_bindgen(js_name = hasEnded)]
    pub fn has_ended(&self) -> bool {
        self.0.has_ended()
    }
}

/// False in the small decoder, which throws the code `small-decoder` at whatever it lacks.
#[wasm_bindgen(js_name = isComplete)]
pub fn is_complete() -> bool {
    COMPLETE
}

/// Continues a checksum of a PNG file over one block, of at most 65,535 bytes.
#[wasm_bindgen(js_name = sumBlock)]
pub fn sum_block(block: &Uint8Array, checksum: u32, is_crc: bool) -> Result<u32, JsValue> {
    let mut bytes = copy_in(block)?;
    Ok(if is_crc { crc32(&mut bytes, checksum) } else { adler32(&bytes, checksum) })
}
