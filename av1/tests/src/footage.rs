//! Raw video that gives an encoder a use for every tool.

use crate::random::Random;

#[derive(Debug, Clone, Copy)]
pub struct Footage {
    pub width: usize,
    pub height: usize,
    pub frames: usize,
    pub depth: u32,
    /// 420, 422 or 444.
    pub chroma: u32,
    /// Repeated flat shapes, for palettes and block copies.
    pub is_screen: bool,
}

fn noise(x: f32, y: f32) -> f32 {
    Random(((x.floor() as i64) << 20 ^ y.floor() as i64) as u64).below(1000) as f32 / 1000.0
}

impl Footage {
    /// From 0 to 1.
    fn sample(&self, x: f32, y: f32, time: f32, plane: f32) -> f32 {
        if self.is_screen {
            let y = y + 3.0 * time;
            let glyph = (4.0 * noise(x / 13.0, y / 11.0)).floor();
            let is_ink = noise(glyph * 8.0 + x % 13.0 / 2.0, y % 11.0 / 2.0) > 0.5;
            return noise(plane, if is_ink { glyph } else { 9.0 });
        }
        // A ball crosses a background that turns, grows and brightens.
        let ball = (x - 10.0 - 4.5 * time).hypot(y - 20.0 - 1.75 * time);
        if ball < 14.0 {
            return 0.5 + 0.4 * (ball / 2.0 + plane).sin();
        }
        let ((sin, cos), zoom) = ((0.02 * time).sin_cos(), 1.0 + 0.015 * time);
        let (u, v) = (zoom * (x * cos - y * sin), zoom * (x * sin + y * cos));
        let texture = 0.3 * noise(u / 17.0 + plane, v / 9.0) + 0.04 * noise(x + 99.0 * time, y);
        0.3 + 0.2 * (u / 7.0 + v * v / 900.0 + plane).sin() + texture + 0.005 * time
    }

    pub fn to_y4m(self) -> Vec<u8> {
        let Self { width, height, depth, chroma, .. } = self;
        let format = if depth > 8 { format!("{chroma}p{depth}") } else { chroma.to_string() };
        let mut file = format!("YUV4MPEG2 W{width} H{height} F30:1 Ip C{format}\n").into_bytes();
        for time in 0..self.frames {
            file.extend(b"FRAME\n");
            for plane in 0..3 {
                let [across, down] =
                    [chroma != 444, chroma == 420].map(|it| 1 << u8::from(it && plane > 0));
                for y in (0..height).step_by(down) {
                    for x in (0..width).step_by(across) {
                        let value = self.sample(x as f32, y as f32, time as f32, plane as f32);
                        let sample = (value.clamp(0.0, 1.0) * ((1 << depth) - 1) as f32) as u16;
                        file.extend(&sample.to_le_bytes()[..depth.div_ceil(8) as usize]);
                    }
                }
            }
        }
        file
    }
}
