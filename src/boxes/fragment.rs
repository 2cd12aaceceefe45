//! Movie fragments (ISOBMFF 8.8).

use super::Child;
use crate::error::Result;
use crate::reader::Reader;
use alloc::vec::Vec;

/// Samples that are alike and follow one another in the file.
#[derive(Clone, Copy, Default)]
pub struct SampleRun {
    pub count: u32,
    pub position: u64,
    pub size: u32,
    pub duration: u32,
    pub flags: u32,
    pub composition_offset: i32,
}

impl SampleRun {
    pub fn is_sync(&self) -> bool {
        self.flags & 0x1_0000 == 0
    }
}

/// `trex`.
#[derive(Clone, Copy, Default)]
pub struct TrackDefaults {
    pub track: u32,
    sample: SampleRun,
}

impl TrackDefaults {
    pub fn parse(r: &mut Reader) -> Result<Self> {
        r.full_box(0)?;
        let mut defaults = Self { track: r.u32("track_ID")?, ..Self::default() };
        r.u32("default_sample_description_index")?;
        defaults.sample.duration = r.u32("default_sample_duration")?;
        defaults.sample.size = r.u32("default_sample_size")?;
        defaults.sample.flags = r.u32("default_sample_flags")?;
        Ok(defaults)
    }
}

/// `traf`.
#[derive(Default)]
pub struct TrackFragment {
    pub offset: u64,
    pub track: u32,
    pub decode_time: Option<u64>,
    pub runs: Vec<SampleRun>,
    /// What a sample is like unless `trun` says otherwise, and where the next one starts.
    next: SampleRun,
    base: u64,
}

pub fn parse_fragment(
    mut moof: Child,
    defaults: &[TrackDefaults],
    fragments: &mut Vec<TrackFragment>,
) -> Result<()> {
    // Unless told otherwise, each track's data follows that of the track before it.
    let mut base = moof.offset;
    while let Some(mut traf) = moof.body.child()? {
        if traf.kind == b"traf" {
            let mut fragment = TrackFragment { offset: traf.offset, base, ..Default::default() };
            while let Some(mut child) = traf.body.child()? {
                fragment.add(&mut child, moof.offset, defaults)?;
            }
            base = fragment.next.position;
            fragments.push(fragment);
        }
    }
    Ok(())
}

impl TrackFragment {
    pub fn add(&mut self, child: &mut Child, moof: u64, defaults: &[TrackDefaults]) -> Result<()> {
        let r = &mut child.body;
        match &child.kind.0 {
            b"tfhd" => self.parse_header(r, moof, defaults)?,
            b"trun" => self.parse_run(r)?,
            b"tfdt" => {
                let (version, _) = r.full_box(1)?;
                self.decode_time = Some(r.wide(32 << version, "baseMediaDecodeTime")?);
            }
            _ => {}
        }
        Ok(())
    }

    fn parse_header(
        &mut self,
        r: &mut Reader,
        moof: u64,
        defaults: &[TrackDefaults],
    ) -> Result<()> {
        let (_, flags) = r.full_box(0)?;
        self.track = r.u32("track_ID")?;
        let defaults = defaults.iter().find(|defaults| defaults.track == self.track);
        self.next = defaults.map(|defaults| defaults.sample).unwrap_or_default();
        if flags & 1 != 0 {
            self.base = r.wide(64, "base_data_offset")?;
        } else if flags & 0x2_0000 != 0 {
            self.base = moof;
        }
        self.next.position = self.base;
        read_if(r, flags & 2, "sample_description_index", &mut 0)?;
        read_if(r, flags & 8, "default_sample_duration", &mut self.next.duration)?;
        read_if(r, flags & 0x10, "default_sample_size", &mut self.next.size)?;
        read_if(r, flags & 0x20, "default_sample_flags", &mut self.next.flags)
    }

    fn parse_run(&mut self, r: &mut Reader) -> Result<()> {
        let (_, flags) = r.full_box(1)?;
        let count = r.u32("sample_count")?;
        if flags & 1 != 0 {
            self.next.position = self.base.saturating_add_signed(r.signed(32, "data_offset")?);
        }
        let mut first_flags = self.next.flags;
        read_if(r, flags & 4, "first_sample_flags", &mut first_flags)?;
        let fields = (flags & 0xf00).count_ones();
        r.check_table(count, 32 * fields)?;

        let mut done = 0;
        while done < count {
            let mut run = SampleRun { count: 1, ..self.next };
            if done == 0 {
                run.flags = first_flags;
            } else if fields == 0 {
                run.count = count - done;
            }
            read_if(r, flags & 0x100, "sample_duration", &mut run.duration)?;
            read_if(r, flags & 0x200, "sample_size", &mut run.size)?;
            read_if(r, flags & 0x400, "sample_flags", &mut run.flags)?;
            if flags & 0x800 != 0 {
                run.composition_offset = r.i32("sample_composition_time_offset")?;
            }
            let length = u64::from(run.count) * u64::from(run.size);
            self.next.position = run.position.saturating_add(length);
            done += run.count;
            self.runs.push(run);
        }
        Ok(())
    }
}

fn read_if(r: &mut Reader, flag: u32, name: &'static str, field: &mut u32) -> Result<()> {
    if flag != 0 {
        *field = r.u32(name)?;
    }
    Ok(())
}
