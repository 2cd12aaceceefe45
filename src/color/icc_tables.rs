//! Reads a table-based ICC profile with moxcms, and turns it into a [`Pipeline`](super::pipeline).
//!
//! This is a wasm module of its own, fetched only for the rare image that needs it.

use super::matrix::Matrix;
use super::pipeline::tag;
use super::table::UnitTable;
use alloc::vec::Vec;
use moxcms::{
    ColorProfile, DataColorSpace, LutDataType, LutMultidimensionalType, LutStore, LutType,
    LutWarehouse, ToneReprCurve,
};

/// The pipeline's bytes, or `None` if the profile is unusable.
pub fn build_icc_lut(profile: &[u8]) -> Option<Vec<u8>> {
    let profile = ColorProfile::new_from_slice(profile).ok()?;
    let inputs = if profile.color_space == DataColorSpace::Gray { 1 } else { 3 };
    let mut stages = Stages(Vec::new());
    // Browsers use the perceptual table, which is the one that such a profile must have.
    let table =
        profile.lut_a_to_b_perceptual.as_ref().or(profile.lut_a_to_b_colorimetric.as_ref())?;
    match table {
        LutWarehouse::Lut(table) => stages.add_fixed_form(table, inputs)?,
        LutWarehouse::Multidimensional(table) => stages.add_general_form(table, inputs)?,
    }

    // ICC.1 6.3.4; `lut16Type` keeps the L*a*b* encoding of version 2.
    if profile.pcs == DataColorSpace::Lab {
        let is_legacy =
            matches!(table, LutWarehouse::Lut(table) if table.lut_type == LutType::Lut16);
        let scale = if is_legacy { 65535.0 / 65280.0 } else { 1.0 };
        stages.add_affine(
            Matrix::diagonal([100.0, 255.0, 255.0].map(|range| range * scale)),
            [0.0, -128.0, -128.0],
        );
        stages.0.push(tag::LAB.into());
    } else {
        stages.add_affine(Matrix::diagonal([65535.0 / 32768.0; 3]), [0.0; 3]);
    }
    Some(bytemuck::cast_slice(&stages.0).to_vec())
}

struct Stages(Vec<f32>);

impl Stages {
    /// `lut8Type` and `lut16Type` (ICC.1 10.10, 10.11).
    fn add_fixed_form(&mut self, table: &LutDataType, inputs: u8) -> Option<()> {
        let curves = |store: &LutStore, count: u8| {
            let words = words(store);
            let length = Some(words.len() / usize::from(count)).filter(|&length| length > 1)?;
            Some(
                words
                    .chunks(length)
                    .map(|curve| ToneReprCurve::Lut(curve.to_vec()))
                    .collect::<Vec<_>>(),
            )
        };
        ((table.num_input_channels, table.num_output_channels) == (inputs, 3)).then_some(())?;
        self.add_curves(&curves(&table.input_table, inputs)?)?;
        self.add_cube(&[table.num_clut_grid_points; 3][..inputs.into()], &table.clut_table)?;
        self.add_curves(&curves(&table.output_table, 3)?)
    }

    /// `lutAToBType` (ICC.1 10.12).
    fn add_general_form(&mut self, table: &LutMultidimensionalType, inputs: u8) -> Option<()> {
        ((table.num_input_channels, table.num_output_channels) == (inputs, 3)).then_some(())?;
        self.add_curves(&table.a_curves)?;
        if let Some(nodes) = &table.clut {
            self.add_cube(&table.grid_points[..inputs.into()], nodes)?;
        }
        if !table.m_curves.is_empty() {
            self.add_curves(&table.m_curves)?;
            let narrow = |row: [f64; 3]| row.map(|value| value as f32);
            self.add_affine(Matrix(table.matrix.v.map(narrow)), narrow(table.bias.v));
        }
        self.add_curves(&table.b_curves)
    }

    /// A grey profile has one curve, which serves all three channels.
    fn add_curves(&mut self, curves: &[ToneReprCurve]) -> Option<()> {
        self.0.extend((!curves.is_empty()).then_some(f32::from(tag::CURVES)));
        for curve in curves.iter().cycle().take(3) {
            let curve = curve.make_linear_evaluator().ok()?;
            self.0.extend(UnitTable::new(&|x| curve.evaluate_value(x)).0.iter());
        }
        Some(())
    }

    fn add_cube(&mut self, sides: &[u8], nodes: &LutStore) -> Option<()> {
        let (words, count) =
            (words(nodes), sides.iter().map(|&side| usize::from(side)).product::<usize>());
        (count > 0 && words.len() == 3 * count).then_some(())?;
        self.0.push(tag::CUBE.into());
        self.0.extend(sides.iter().chain(&[1, 1]).take(3).map(|&side| f32::from(side)));
        self.0.extend(words.iter().map(|&word| f32::from(word) / 65535.0));
        Some(())
    }

    fn add_affine(&mut self, matrix: Matrix, offset: [f32; 3]) {
        self.0.push(tag::AFFINE.into());
        self.0.extend(matrix.0.as_flattened().iter().chain(&offset));
    }
}

fn words(store: &LutStore) -> Vec<u16> {
    match store {
        LutStore::Store8(bytes) => bytes.iter().map(|&byte| u16::from(byte) * 0x101).collect(),
        LutStore::Store16(words) => words.clone(),
    }
}
