//! The payloads of derived image items.

use crate::error::Result;
use crate::reader::Reader;
use alloc::vec::Vec;

/// Whether the sizes in a `grid` or `iovl` payload take 32 bits.
fn parse_version_and_flags(r: &mut Reader) -> Result<bool> {
    let offset = r.offset();
    let version = r.small(8, "version")?;
    if version != 0 {
        bail!(Unsupported at offset, "version {version} of '{}' items is not supported", r.owner());
    }
    Ok(r.small(8, "flags")? & 1 == 1)
}

/// `grid` (HEIF 6.6.2.3).
#[derive(Clone, Copy)]
pub struct Grid {
    pub rows: u32,
    pub columns: u32,
    pub size: (u32, u32),
}

impl Grid {
    pub fn parse(r: &mut Reader) -> Result<Self> {
        let wide = parse_version_and_flags(r)?;
        Ok(Self {
            rows: r.bits(8, "rows_minus_one")? + 1,
            columns: r.bits(8, "columns_minus_one")? + 1,
            size: (r.id(wide, "output_width")?, r.id(wide, "output_height")?),
        })
    }
}

/// `iovl` (HEIF 6.6.2.2).
pub struct Overlay {
    /// sRGB and alpha.
    pub fill: [u16; 4],
    pub size: (u32, u32),
    pub positions: Vec<(i64, i64)>,
}

impl Overlay {
    pub fn parse(r: &mut Reader, inputs: usize) -> Result<Self> {
        let wide = parse_version_and_flags(r)?;
        let mut fill = [0; 4];
        for channel in &mut fill {
            *channel = r.u16("canvas_fill_value")?;
        }
        let size = (r.id(wide, "output_width")?, r.id(wide, "output_height")?);
        let (bits, mut positions) = (if wide { 32 } else { 16 }, Vec::new());
        for _ in 0..inputs {
            positions
                .push((r.signed(bits, "horizontal_offset")?, r.signed(bits, "vertical_offset")?));
        }
        Ok(Self { fill, size, positions })
    }
}

/// `tmap` (ISO 21496-1). Headrooms and gains are in stops.
#[derive(Clone, Copy, Default)]
pub struct ToneMap {
    pub in_base_primaries: bool,
    pub base_headroom: f32,
    pub alternate_headroom: f32,
    pub channels: [GainChannel; 3],
}

#[derive(Clone, Copy, Default)]
pub struct GainChannel {
    pub min: f32,
    pub max: f32,
    pub gamma: f32,
    pub base_offset: f32,
    pub alternate_offset: f32,
}

impl ToneMap {
    pub fn parse(r: &mut Reader) -> Result<Self> {
        let offset = r.offset();
        if r.small(8, "version")? != 0 || r.u16("minimum_version")? != 0 {
            bail!(Unsupported at offset, "this version of the gain map metadata is not supported");
        }
        let may_have_more = r.u16("writer_version")? > 0;
        let is_multichannel = r.flag("is_multichannel")?;
        let mut map =
            Self { in_base_primaries: r.flag("use_base_colour_space")?, ..Self::default() };
        r.small(6, "reserved")?;
        map.base_headroom = fraction(r, false, "base_hdr_headroom")?;
        map.alternate_headroom = fraction(r, false, "alternate_hdr_headroom")?;
        for index in 0..if is_multichannel { 3 } else { 1 } {
            let offset = r.offset();
            let channel = GainChannel {
                min: fraction(r, true, "gain_map_min")?,
                max: fraction(r, true, "gain_map_max")?,
                gamma: fraction(r, false, "gamma")?,
                base_offset: fraction(r, true, "base_offset")?,
                alternate_offset: fraction(r, true, "alternate_offset")?,
            };
            if channel.gamma == 0.0 || channel.max < channel.min {
                bail!(Malformed at offset, "the gain map has a gamma of 0 or a maximum below its minimum");
            }
            map.channels[index..].fill(channel);
        }
        if !may_have_more && !r.remaining().is_empty() {
            bail!(Malformed at r.offset(), "the gain map metadata is longer than its version allows");
        }
        Ok(map)
    }
}

fn fraction(r: &mut Reader, is_signed: bool, name: &'static str) -> Result<f32> {
    let offset = r.offset();
    let numerator = if is_signed { r.signed(32, name)? } else { r.u32(name)?.into() };
    match r.u32("denominator")? {
        0 => bail!(Malformed at offset, "the gain map metadata divides by zero"),
        denominator => Ok((numerator as f64 / f64::from(denominator)) as f32),
    }
}

/// `sato` (AVIF 4.2.3): a postfix program that is known to leave exactly one value.
#[derive(Clone)]
pub struct SampleTransform {
    /// The width of intermediate values: 8, 16, 32 or 64.
    pub bits: u32,
    pub tokens: Vec<Token>,
}

#[derive(Clone, Copy)]
pub enum Token {
    Constant(i64),
    /// The sample of an input, from 0.
    Input(usize),
    Unary(Unary),
    Binary(Binary),
}

#[derive(Clone, Copy)]
pub enum Unary {
    Negate,
    Absolute,
    Not,
    HighestBit,
}

#[derive(Clone, Copy)]
pub enum Binary {
    Sum,
    Difference,
    Product,
    Quotient,
    And,
    Or,
    Xor,
    Power,
    Min,
    Max,
}

impl SampleTransform {
    pub fn parse(r: &mut Reader, inputs: usize) -> Result<Self> {
        use {Binary::*, Unary::*};
        const UNARY: [Unary; 4] = [Negate, Absolute, Not, HighestBit];
        const BINARY: [Binary; 10] =
            [Sum, Difference, Product, Quotient, And, Or, Xor, Power, Min, Max];

        let start = r.offset();
        let version = r.small(2, "version")?;
        if version != 0 {
            bail!(Unsupported at start, "version {version} of 'sato' items is not supported");
        }
        r.small(4, "reserved")?;
        let bits = 8 << r.bits(2, "bit_depth")?;
        let (mut tokens, mut stack) = (Vec::new(), 0);
        for _ in 0..r.small(8, "token_count")? {
            let offset = r.offset();
            let (token, operands) = match r.bits(8, "token")? as usize {
                0 => (Token::Constant(r.signed(bits, "constant")?), 0),
                number @ 1..=32 if number <= inputs => (Token::Input(number - 1), 0),
                number @ 1..=32 => {
                    bail!(Malformed at offset, "the 'sato' expression uses input {number} of {inputs}")
                }
                code @ 64..=67 => (Token::Unary(UNARY[code - 64]), 1),
                code @ 128..=137 => (Token::Binary(BINARY[code - 128]), 2),
                code => bail!(Unsupported at offset, "the 'sato' token {code} is reserved"),
            };
            if stack < operands {
                bail!(Malformed at offset, "an operator of the 'sato' expression lacks an operand");
            }
            stack += 1 - operands;
            tokens.push(token);
        }
        if stack != 1 {
            bail!(Malformed at start, "the 'sato' expression leaves {stack} values instead of one");
        }
        Ok(Self { bits, tokens })
    }
}
