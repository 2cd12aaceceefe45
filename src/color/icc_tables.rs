//! Bakes a table-based ICC profile into a [`Cube`](super::cube::Cube), with moxcms.
//!
//! This is a wasm module of its own, fetched only for the rare image that needs it.

use super::cube::{PRIMARIES, SIDE};
use super::primaries::to_connection_space;
use alloc::{vec, vec::Vec};
use moxcms::{
    ColorProfile, DataColorSpace, Layout, RenderingIntent, ToneReprCurve, TransformOptions, Xyzd,
};

/// The connection space reaches above 1, and moxcms clips at 1.
const RANGE: f32 = 2.0;

/// The cube's bytes, or `None` if the profile is unusable.
pub fn bake(profile: &[u8]) -> Option<Vec<u8>> {
    let source = ColorProfile::new_from_slice(profile).ok()?;
    let is_grey = source.color_space == DataColorSpace::Gray;
    // Browsers use the perceptual table, which is the one that a profile must have.
    let rendering_intent = match source.lut_a_to_b_perceptual {
        Some(_) => RenderingIntent::Perceptual,
        None => RenderingIntent::RelativeColorimetric,
    };
    let options = TransformOptions {
        rendering_intent,
        allow_use_cicp_transfer: false,
        prefer_fixed_point: false,
        ..TransformOptions::default()
    };
    let layout = if is_grey { Layout::Gray } else { Layout::Rgb };
    let transform =
        source.create_transform_f32(layout, &linear_light(), Layout::Rgb, options).ok()?;

    let level = |node: usize, stride: usize| (node / stride % SIDE) as f32 / (SIDE - 1) as f32;
    let strides: &[usize] = if is_grey { &[SIDE] } else { &[SIDE * SIDE, SIDE, 1] };
    let nodes =
        (0..SIDE.pow(3)).flat_map(|node| strides.iter().map(move |&stride| level(node, stride)));
    let mut light = vec![0.0; 3 * SIDE.pow(3)];
    transform.transform(&nodes.collect::<Vec<f32>>(), &mut light).ok()?;
    Some(light.iter().flat_map(|value| (value * RANGE).to_ne_bytes()).collect())
}

fn linear_light() -> ColorProfile {
    let rows = to_connection_space(PRIMARIES).0;
    let colorant = |column: usize| {
        let [x, y, z] = rows.map(|row| f64::from(row[column] * RANGE));
        Xyzd { x, y, z }
    };
    let mut profile = ColorProfile::new_srgb();
    (profile.red_colorant, profile.green_colorant, profile.blue_colorant) =
        (colorant(0), colorant(1), colorant(2));
    for curve in [&mut profile.red_trc, &mut profile.green_trc, &mut profile.blue_trc] {
        *curve = Some(ToneReprCurve::Lut(Vec::new()));
    }
    profile.cicp = None;
    profile
}
