//! Saves an example's picture.

use std::error::Error;
use std::path::PathBuf;

/// Writes grey `pixels` as a PNG: to the program's first argument, or else to `name` in the
/// temporary directory.
pub fn save(name: &str, width: usize, pixels: &[u8]) -> Result<(), Box<dyn Error>> {
    let path =
        std::env::args_os().nth(1).map_or_else(|| std::env::temp_dir().join(name), PathBuf::from);
    let mut encoder = png::Encoder::new(
        std::fs::File::create(&path)?,
        width.try_into()?,
        (pixels.len() / width).try_into()?,
    );
    encoder.set_color(png::ColorType::Grayscale);
    encoder.write_header()?.write_image_data(pixels)?;
    println!("Wrote {}", path.display());
    Ok(())
}
