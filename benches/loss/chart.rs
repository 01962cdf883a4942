//! Double talk against loss, for twenty users with queueing.

use crate::{LOSS_PERCENT, Row};

const LINES: [(&str, &str); 4] = [
    ("NIST's model", "#d55e00"),
    ("standard", "#0072b2"),
    ("resident", "#009e73"),
    ("mixed", "#cc79a7"),
];

fn x(loss_percent: u8) -> f64 {
    90.0 + 16.0 * f64::from(loss_percent)
}

/// Logarithmic from 10 % to 0.0001 %. Zero has a line of its own below.
fn y(percent: f64) -> f64 {
    60.0 + 40.0 * (1.0 - percent.max(1e-5).log10())
}

fn text(x: f64, y: f64, anchor: &str, colour: &str, text: &str) -> String {
    format!("<text x='{x}' y='{y:.0}' text-anchor='{anchor}' fill='{colour}'>{text}</text>")
}

pub(crate) fn draw(rows: &[Row]) -> String {
    let title = "Double talk, as a share of talk time (20 users, queueing on, logarithmic scale)";
    let mut parts = vec![text(20.0, 28.0, "start", "#222", title)];
    for level in [10.0, 1.0, 0.1, 0.01, 0.001, 0.0001, 0.0] {
        let y = y(level);
        parts.push(format!("<path d='M90 {y:.0}H570' stroke='#ddd'/>"));
        parts.push(text(80.0, y + 4.0, "end", "#222", &format!("{level} %")));
    }
    for loss in LOSS_PERCENT {
        parts.push(text(x(loss), 324.0, "middle", "#222", &format!("{loss} %")));
    }
    parts.push(text(330.0, 346.0, "middle", "#222", "Packet loss"));

    let shown = |row: &&Row| row.reference.queueing && row.reference.users == 20;
    for (line, (name, colour)) in LINES.into_iter().enumerate() {
        let mut points = Vec::new();
        for row in rows.iter().filter(shown) {
            let percent = match line.checked_sub(1) {
                None => row.reference.double_talk_percent[row.column],
                Some(procedure) => row.reports[procedure].double_talk_percent(),
            };
            let (x, y) = (x(LOSS_PERCENT[row.column]), y(percent));
            parts.push(format!(
                "<circle cx='{x}' cy='{y:.1}' r='3.5' fill='{colour}'/>"
            ));
            points.push(format!("{x},{y:.1}"));
        }
        let points = points.join(" ");
        parts.push(format!(
            "<polyline points='{points}' fill='none' stroke='{colour}' stroke-width='2'/>"
        ));
        parts.push(text(
            590.0,
            76.0 + 22.0 * line as f64,
            "start",
            colour,
            name,
        ));
    }
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='700' height='360' viewBox='0 0 700 360' \
         font-family='sans-serif' font-size='13'>\n\
         <rect width='700' height='360' fill='white'/>\n{}\n</svg>\n",
        parts.join("\n")
    )
}
