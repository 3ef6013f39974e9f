//! The code of `docs/ui/other-uis.md`.

#![expect(dead_code, reason = "it is only type-checked")]

mod with_iced {
    include!(concat!(env!("OUT_DIR"), "/iced.rs"));
}

mod with_ratatui {
    include!(concat!(env!("OUT_DIR"), "/ratatui.rs"));
}
