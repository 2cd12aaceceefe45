//! Colour primaries (ITU-T H.273, table 2).

use super::matrix::Matrix;

/// The white of the ICC connection space, as XYZ.
pub const D50: [f32; 3] = [0.9642, 1.0, 0.8249];
const BRADFORD: Matrix =
    Matrix([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]);

/// The x and y of red, green, blue and white. What is unspecified or unknown counts as BT.709.
fn chromaticities(code: u16) -> [[f32; 2]; 4] {
    const D65: [f32; 2] = [0.3127, 0.3290];
    const C: [f32; 2] = [0.310, 0.316];
    match code {
        4 => [[0.67, 0.33], [0.21, 0.71], [0.14, 0.08], C],
        5 => [[0.64, 0.33], [0.29, 0.60], [0.15, 0.06], D65],
        6 | 7 => [[0.630, 0.340], [0.310, 0.595], [0.155, 0.070], D65],
        8 => [[0.681, 0.319], [0.243, 0.692], [0.145, 0.049], C],
        9 => [[0.708, 0.292], [0.170, 0.797], [0.131, 0.046], D65],
        10 => [[1.0, 0.0], [0.0, 1.0], [0.0, 0.0], [1.0 / 3.0, 1.0 / 3.0]],
        11 => [[0.680, 0.320], [0.265, 0.690], [0.150, 0.060], [0.314, 0.351]],
        12 => [[0.680, 0.320], [0.265, 0.690], [0.150, 0.060], D65],
        22 => [[0.630, 0.340], [0.295, 0.605], [0.155, 0.077], D65],
        _ => [[0.64, 0.33], [0.30, 0.60], [0.15, 0.06], D65],
    }
}

/// From linear RGB to XYZ under the primaries' own white.
fn to_xyz(code: u16) -> Matrix {
    let [red, green, blue, white] = chromaticities(code).map(|[x, y]| [x, y, 1.0 - x - y]);
    let directions = Matrix::from_columns([red, green, blue]);
    let strengths = directions.inverse().apply(white.map(|value| value / white[1]));
    directions.after(&Matrix::diagonal(strengths))
}

/// How much red, green and blue add to luminance.
pub fn luminance(code: u16) -> [f32; 3] {
    to_xyz(code).0[1]
}

/// From linear RGB to the ICC connection space, where all colour spaces meet.
pub fn to_connection_space(code: u16) -> Matrix {
    let to_cones = BRADFORD.after(&to_xyz(code));
    let (own, wanted) = (to_cones.apply([1.0; 3]), BRADFORD.apply(D50));
    let adaptation = Matrix::diagonal(core::array::from_fn(|cone| wanted[cone] / own[cone]));
    BRADFORD.inverse().after(&adaptation.after(&to_cones))
}

/// From XYZ under the primaries' own white to the connection space.
#[cfg(feature = "jpeg")]
pub fn adaptation(code: u16) -> Matrix {
    to_connection_space(code).after(&to_xyz(code).inverse())
}

#[cfg(test)]
mod tests {
    #[test]
    fn luminance_matches_the_published_coefficients() {
        for (code, expected) in [(1, [0.2126, 0.7152, 0.0722]), (9, [0.2627, 0.6780, 0.0593])] {
            for (ours, published) in super::luminance(code).into_iter().zip(expected) {
                assert!((ours - published).abs() < 1e-4, "{code}: {ours} against {published}");
            }
        }
    }
}
