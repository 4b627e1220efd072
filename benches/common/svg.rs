//! The few shapes that the plots are made of.

pub const COLOURS: [&str; 6] = ["#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#555555"];
pub const GRID: &str = "#dddddd";
pub const CENTRED: &str = "text-anchor='middle'";
pub const RIGHT_ALIGNED: &str = "text-anchor='end'";

/// A picture of 640 by 400 points.
pub fn picture(shapes: &str) -> String {
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 640 400' width='640' \
         font-family='sans-serif' font-size='13'>\n\
         <rect width='640' height='400' fill='white'/>\n{shapes}</svg>\n"
    )
}

pub fn text(x: f64, y: f64, style: &str, content: &str) -> String {
    let content = content.replace('&', "&amp;").replace('<', "&lt;");
    format!("<text x='{x:.1}' y='{y:.1}' {style}>{content}</text>\n")
}

pub fn line(points: &[(f64, f64)], colour: &str, width: u8) -> String {
    let points: String = points.iter().map(|(x, y)| format!("{x:.1},{y:.1} ")).collect();
    format!("<polyline points='{points}' fill='none' stroke='{colour}' stroke-width='{width}'/>\n")
}
