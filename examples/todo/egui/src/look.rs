//! Colours, sizes and frames, after the web UIs' style sheet.

use egui::{
    Button, Color32, Context, FontId, Frame, Margin, RichText, Stroke, TextEdit, TextStyle, Theme,
    vec2,
};

pub const ACCENT: Color32 = Color32::from_rgb(0x6d, 0x45, 0xd6);
const TINT: Color32 = Color32::from_rgb(0xed, 0xe9, 0xfa);
const PAGE: Color32 = Color32::from_rgb(0xf3, 0xf4, 0xf8);
const LINE: Color32 = Color32::from_rgb(0xe6, 0xe8, 0xef);
const TEXT: Color32 = Color32::from_rgb(0x1d, 0x22, 0x30);
const MUTED: Color32 = Color32::from_rgb(0x68, 0x70, 0x85);

pub fn install(ctx: &Context) {
    ctx.set_theme(Theme::Light);
    ctx.style_mut_of(Theme::Light, |style| {
        let sizes = [(TextStyle::Heading, 32.0), (TextStyle::Body, 17.0), (TextStyle::Small, 14.0)];
        style.text_styles.extend(sizes.map(|(text, size)| (text, FontId::proportional(size))));
        style.spacing.item_spacing = vec2(6.0, 8.0);
        style.spacing.button_padding = vec2(10.0, 5.0);
        style.spacing.interact_size = vec2(28.0, 28.0);
        (style.spacing.icon_width, style.spacing.icon_width_inner) = (19.0, 11.0);

        let visuals = &mut style.visuals;
        (visuals.selection.bg_fill, visuals.selection.stroke.color) = (TINT, ACCENT);
        visuals.weak_text_color = Some(MUTED);
        let widgets = &mut visuals.widgets;
        widgets.noninteractive.bg_stroke.color = LINE;
        widgets.noninteractive.fg_stroke.color = TEXT;
        for widget in [&mut widgets.inactive, &mut widgets.hovered, &mut widgets.active] {
            (widget.bg_fill, widget.weak_bg_fill, widget.corner_radius) = (TINT, TINT, 6.into());
            widget.fg_stroke = Stroke::new(1.5, TEXT);
        }
    });
}

pub fn page() -> Frame {
    Frame::new().fill(PAGE).inner_margin(Margin::symmetric(40, 32))
}

pub fn card() -> Frame {
    let card = Frame::new().fill(Color32::WHITE).stroke(Stroke::new(1.0, LINE)).corner_radius(14);
    card.inner_margin(Margin::symmetric(18, 12)).outer_margin(Margin { top: 10, ..Margin::ZERO })
}

pub fn entry<'a>(text: &'a mut String, hint: &'static str) -> TextEdit<'a> {
    let frame = Frame::new().inner_margin(Margin::symmetric(0, 4));
    TextEdit::singleline(text).hint_text(hint).frame(frame).desired_width(f32::INFINITY)
}

pub fn quiet(label: &str) -> Button<'static> {
    Button::new(RichText::new(label).small().weak()).frame_when_inactive(false)
}
