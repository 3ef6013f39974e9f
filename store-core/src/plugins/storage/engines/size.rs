//! The limit on what is read into memory.

/// The most bytes that one state may take in an engine.
const MAX_SIZE: usize = 512 << 20;

pub(in super::super) fn check_size(size: u64) -> std::io::Result<()> {
    if size <= MAX_SIZE as u64 {
        return Ok(());
    }
    let message = format!("its {size} bytes are over the limit of {} MiB", MAX_SIZE >> 20);
    Err(std::io::Error::new(std::io::ErrorKind::FileTooLarge, message))
}
