//! Opens the window on the folder that is named.

use std::error::Error;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn Error>> {
    let folder = std::env::args_os().nth(1).ok_or("name a folder for the notes: notes FOLDER")?;
    let store = notes::app(&PathBuf::from(folder)).build()?;
    let viewport = egui::ViewportBuilder::default().with_inner_size([820.0, 520.0]);
    Ok(eframe::run_native(
        "Notes",
        eframe::NativeOptions { viewport, ..Default::default() },
        Box::new(|creation| Ok(Box::new(notes::Window::new(&creation.egui_ctx, store)))),
    )?)
}
