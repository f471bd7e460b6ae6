//! A bar chart of each engine's speed on the main workloads, as SVG.

use barbel_benches::contests::DYNAMIC;
use barbel_benches::timing::show;
use barbel_benches::workload::MAIN;

use crate::Times;

const PANEL: (usize, usize) = (440, 250);
const LONGEST_BAR: f64 = 250.0;
const GROUPS: [(&str, &str); 3] =
    [("Barbel", "#0b7285"), ("loads templates at run time", "#868e96"), ("compiles templates to Rust", "#ced4da")];

fn panel(times: &Times, workload: &str) -> String {
    let groups: [&[&str]; 4] = [&["barbel derived", "barbel json"], &DYNAMIC, &["ramhorns"], &["askama", "sailfish"]];
    let engines =
        groups.into_iter().zip([0, 1, 1, 2]).flat_map(|(names, group)| names.iter().map(move |name| (name, group)));
    let mut bars: Vec<_> = engines.map(|(name, group)| (times.of(workload, name).unwrap(), name, group)).collect();
    bars.sort_by(|one, other| one.0.total_cmp(&other.0));
    let bar = |(index, &(time, name, group)): (usize, &(f64, _, usize))| {
        let (y, width, colour) = (32 + index * 20, LONGEST_BAR * bars[0].0 / time, GROUPS[group].1);
        format!(
            r#"<g transform="translate(110 {y})"><text x="-8" y="12" text-anchor="end">{name}</text><rect width="{width:.1}" height="15" fill="{colour}"/><text x="{:.1}" y="12">{}</text></g>"#,
            width + 6.0,
            show(time)
        )
    };
    let bars: Vec<String> = bars.iter().enumerate().map(bar).collect();
    format!("<text x=\"110\" y=\"20\" font-weight=\"bold\">{workload}</text>\n{}", bars.join("\n"))
}

pub fn draw(times: &Times) -> String {
    let (width, height) = (PANEL.0 * 2, PANEL.1 * 2 + 60);
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="#212529">
<rect width="{width}" height="{height}" fill="white"/>
<text x="20" y="26" font-size="15" font-weight="bold">Renders a second (longer is faster), with the time of one render</text>
"##
    );
    for ((label, colour), x) in GROUPS.into_iter().zip([20, 100, 300]) {
        svg += &format!(r#"<rect x="{x}" y="38" width="12" height="12" fill="{colour}"/>"#);
        svg += &format!("<text x=\"{}\" y=\"48\">{label}</text>\n", x + 18);
    }
    for (index, workload) in MAIN.into_iter().enumerate() {
        let (x, y) = (index % 2 * PANEL.0, 60 + index / 2 * PANEL.1);
        svg += &format!("<g transform=\"translate({x} {y})\">\n{}\n</g>\n", panel(times, workload));
    }
    svg + "</svg>\n"
}
