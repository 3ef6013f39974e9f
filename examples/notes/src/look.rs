//! Colours, sizes and frames.

use egui::{Color32, Context, FontId, Frame, Margin, TextEdit, TextStyle, Theme, Vec2, vec2};

pub const ALARM: Color32 = Color32::from_rgb(0xb4, 0x23, 0x18);
const INK: Color32 = Color32::from_rgb(0x26, 0x24, 0x20);
const PAPER: Color32 = Color32::from_rgb(0xff, 0xfe, 0xfb);
const DESK: Color32 = Color32::from_rgb(0xf4, 0xf1, 0xea);
const MARKER: Color32 = Color32::from_rgb(0xfb, 0xe3, 0xa1);

pub fn install(ctx: &Context) {
    ctx.set_theme(Theme::Light);
    ctx.style_mut_of(Theme::Light, |style| {
        style.text_styles.insert(TextStyle::Heading, FontId::proportional(20.0));
        style.text_styles.insert(TextStyle::Button, FontId::proportional(15.0));
        style.spacing.item_spacing = vec2(8.0, 6.0);
        style.spacing.button_padding = vec2(9.0, 5.0);
        style.visuals.widgets.noninteractive.fg_stroke.color = INK;
        style.visuals.widgets.inactive.weak_bg_fill = DESK.lerp_to_gamma(INK, 0.08);
        style.visuals.selection.bg_fill = MARKER;
        style.visuals.selection.stroke.color = INK;
    });
}

pub fn bar() -> Frame {
    Frame::new().fill(DESK).inner_margin(Margin::symmetric(14, 10))
}

pub fn page() -> Frame {
    bar().fill(PAPER)
}

pub fn sheet(text: &mut String, size: Vec2) -> TextEdit<'_> {
    let sheet = TextEdit::multiline(text).font(FontId::proportional(17.0)).text_color(INK);
    sheet.frame(Frame::new().inner_margin(8)).desired_width(f32::INFINITY).min_size(size)
}
