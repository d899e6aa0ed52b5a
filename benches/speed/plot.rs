//! The plot of time for each point against size.

use std::path::Path;

use plotters::prelude::*;

pub struct Panel {
    title: String,
    /// Each line's name, and its log2 sizes with nanoseconds for each point.
    lines: Vec<(&'static str, Vec<(u32, f64)>)>,
}

impl Panel {
    pub fn new(title: String, names: &[&'static str]) -> Self {
        Self { title, lines: names.iter().map(|&name| (name, Vec::new())).collect() }
    }

    pub fn add(&mut self, log: u32, seconds: &[f64]) {
        self.lines
            .iter_mut()
            .zip(seconds)
            .for_each(|((_, line), time)| line.push((log, time * 1e9 / f64::from(1 << log))));
    }
}

pub fn draw(path: &Path, panels: &[Panel]) -> Result<(), Box<dyn std::error::Error>> {
    const OURS: [RGBColor; 2] = [RGBColor(0, 114, 178), RGBColor(0, 158, 115)];
    const PEERS: [RGBColor; 2] = [RGBColor(213, 94, 0), RGBColor(110, 110, 110)];
    let canvas = SVGBackend::new(path, (1000, 470)).into_drawing_area();
    canvas.fill(&WHITE)?;
    for (area, panel) in canvas.split_evenly((1, panels.len())).iter().zip(panels) {
        let times = panel.lines.iter().flat_map(|(_, line)| line).map(|&(_, time)| time);
        let range = times.clone().fold(f64::MAX, f64::min) / 1.5..times.fold(0.0, f64::max) * 1.5;
        let ticks =
            (-1..6).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powi(power)));
        let ticks = ticks.filter(|tick| range.contains(tick)).collect();
        let (area, legend) = area.split_vertically(410);
        let mut chart = ChartBuilder::on(&area)
            .caption(&panel.title, ("sans-serif", 18))
            .margin(15)
            .x_label_area_size(40)
            .y_label_area_size(60)
            .build_cartesian_2d(8..24_u32, range.log_scale().with_key_points(ticks))?;
        chart
            .configure_mesh()
            .light_line_style(RGBColor(240, 240, 240))
            .label_style(("sans-serif", 14))
            .x_label_formatter(&|log| format!("2^{log}"))
            .y_label_formatter(&|time| format!("{time}"))
            .x_desc("points")
            .y_desc("ns a point (lower is faster)")
            .draw()?;
        let ours = panel.lines.iter().filter(|(name, _)| name.starts_with("polymul")).count();
        let colours = OURS.into_iter().take(ours).chain(PEERS);
        for (((name, line), colour), index) in panel.lines.iter().zip(colours).zip(0..) {
            let (style, x, y) =
                (colour.stroke_width(2), 75 + 210 * (index / 2), 12 + 22 * (index % 2));
            chart.draw_series(LineSeries::new(line.clone(), style))?;
            legend.draw(&PathElement::new([(x, y), (x + 24, y)], style))?;
            legend.draw(&Text::new(*name, (x + 32, y - 7), ("sans-serif", 16)))?;
        }
    }
    Ok(canvas.present()?)
}
