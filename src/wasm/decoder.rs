//! Files and tasks behind integer handles.

use super::{INBOX, answer, point_at};
use crate::decode::job;
use crate::json::{Json, ToJson};
use crate::{
    ColorSpace, Error, File, Limits, Need, Output, PixelFormat, Request, Results, Span, Step, Task,
};
use alloc::{boxed::Box, vec::Vec};
use core::cell::RefCell;

struct Running {
    file: usize,
    task: Task,
    output: Option<Output>,
}

/// A handle is an index. An unknown one is our own JavaScript's bug, and traps.
struct Handles<T>(Vec<Option<Box<T>>>);

impl<T> Handles<T> {
    fn add(&mut self, value: T) -> usize {
        let handle = self.0.iter().position(Option::is_none).unwrap_or_else(|| {
            self.0.push(None);
            self.0.len() - 1
        });
        self.0[handle] = Some(Box::new(value));
        handle
    }

    fn get(&mut self, handle: usize) -> &mut T {
        self.0[handle].as_mut().expect("an open handle")
    }
}

std::thread_local! {
    static FILES: RefCell<Handles<File>> = const { RefCell::new(Handles(Vec::new())) };
    static TASKS: RefCell<Handles<Running>> = const { RefCell::new(Handles(Vec::new())) };
}

fn with_file<T>(file: usize, action: impl FnOnce(&mut File) -> T) -> T {
    FILES.with_borrow_mut(|files| action(files.get(file)))
}

fn with_task<T>(task: usize, action: impl FnOnce(&mut Running) -> T) -> T {
    TASKS.with_borrow_mut(|tasks| action(tasks.get(task)))
}

#[unsafe(no_mangle)]
extern "C" fn file_open(max_pixels: f64, max_bytes: f64, max_depth: u32, max_frames: u32) -> usize {
    let limits = Limits {
        max_pixels: max_pixels as u64,
        max_bytes: max_bytes as u64,
        max_depth,
        max_frames,
    };
    FILES.with_borrow_mut(|files| files.add(File::new(limits)))
}

#[unsafe(no_mangle)]
extern "C" fn file_supply(file: usize, offset: f64) {
    with_file(file, |file| file.supply(offset as u64, INBOX.take()));
}

#[unsafe(no_mangle)]
extern "C" fn file_end(file: usize, length: f64) {
    with_file(file, |file| file.set_length(length as u64));
}

#[unsafe(no_mangle)]
extern "C" fn file_info(file: usize) -> usize {
    match with_file(file, File::info) {
        Ok(Ok(info)) => answer(["{\"info\":", &info, "}"].concat().into_bytes()),
        Ok(Err(need)) => answer_need(&need),
        Err(error) => answer_error(&error),
    }
}

#[unsafe(no_mangle)]
extern "C" fn file_close(file: usize) {
    FILES.with_borrow_mut(|files| files.0[file] = None);
}

#[unsafe(no_mangle)]
extern "C" fn task_open(
    file: usize,
    kind: usize,
    format: usize,
    color_space: usize,
    headroom: f64,
    item: f64,
    frame: f64,
    layer: i32,
    hint_width: u32,
    hint_height: u32,
) -> usize {
    use {ColorSpace::*, PixelFormat::*, Results::*};
    let given = |value: f64| (value >= 0.0).then_some(value as u32);
    let request = Request {
        results: [Picture, Frames, Refinements, LatestRefinements, Metadata][kind],
        format: [Rgba8, Rgba16, RgbaFloat].get(format).copied(),
        color_space: [Srgb, DisplayP3, Source][color_space],
        headroom: headroom as f32,
        item: given(item),
        frame: given(frame),
        layer: given(layer.into()),
        size_hint: Some((hint_width, hint_height)).filter(|&hint| hint != (0, 0)),
        takes_patches: true,
    };
    TASKS.with_borrow_mut(|tasks| {
        tasks.add(Running { file, task: Task::new(request), output: None })
    })
}

#[unsafe(no_mangle)]
extern "C" fn task_step(task: usize) -> usize {
    with_task(task, |running| {
        running.output = None;
        match with_file(running.file, |file| running.task.step(file)) {
            Ok(Step::Need(need)) => answer_need(&need),
            Ok(Step::Busy { spare }) => {
                answer_json(&|json| json.field("busy", true).field("spare", spare))
            }
            Ok(Step::Waiting) => point_at(b"{\"waiting\":true}"),
            Ok(Step::Done) => point_at(b"{\"done\":true}"),
            Ok(Step::Output(output) | Step::Profile(output) | Step::Patch(_, output)) => {
                point_at(running.output.insert(output).description().as_bytes())
            }
            Err(error) => answer_error(&error),
        }
    })
}

#[unsafe(no_mangle)]
extern "C" fn task_read(task: usize) -> usize {
    with_task(task, |running| point_at(running.output.as_mut().map_or(&[], Output::read)))
}

#[unsafe(no_mangle)]
extern "C" fn task_profile(task: usize) {
    with_task(task, |running| running.task.add_profile(&INBOX.take()));
}

#[unsafe(no_mangle)]
extern "C" fn task_close(task: usize) {
    TASKS.with_borrow_mut(|tasks| tasks.0[task] = None);
}

#[unsafe(no_mangle)]
extern "C" fn task_lend(task: usize) -> usize {
    answer(
        with_task(task, |running| with_file(running.file, |file| running.task.lend(file)))
            .unwrap_or_default(),
    )
}

#[unsafe(no_mangle)]
extern "C" fn job_run() -> usize {
    answer(job::run(INBOX.take()))
}

#[unsafe(no_mangle)]
extern "C" fn task_collect(task: usize) {
    with_task(task, |running| running.task.collect(&INBOX.take()));
}

fn answer_json(fields: &dyn Fn(&mut Json) -> &mut Json) -> usize {
    let mut json = Json::default();
    json.object(|json| {
        fields(json);
    });
    answer(json.finish().into_bytes())
}

impl ToJson for Span {
    fn write(&self, json: &mut Json) {
        [Some(self.start), Some(self.end).filter(|&end| end != Span::END_OF_FILE)].write(json);
    }
}

fn answer_need(need: &Need) -> usize {
    answer_json(&|json| {
        json.field("need", [need.first]).field("plan", &*need.plan);
        json.optional("opening", need.is_opening.then_some(true))
    })
}

fn answer_error(error: &Error) -> usize {
    answer_json(&|json| {
        json.key("error").object(|json| {
            json.field("code", error.code().name()).field("message", error.message());
            json.optional("offset", error.offset());
        });
        json
    })
}
