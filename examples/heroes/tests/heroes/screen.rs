use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use heroes::ui::App;
use ratatui::Terminal;
use ratatui::backend::TestBackend;

struct User(App);

impl User {
    async fn new() -> Self {
        let (builder, server) = crate::start().await;
        Self(App::new(builder, server).unwrap())
    }

    /// Presses keys and waits for what they started.
    async fn press(&mut self, keys: &[KeyCode]) {
        keys.iter().for_each(|&key| self.0.press(key.into()));
        self.0.store.idle().await;
    }

    fn types(&mut self, text: &str) {
        text.chars().for_each(|letter| self.0.press(KeyCode::Char(letter).into()));
    }

    fn control(&mut self, letter: char) {
        self.0.press(KeyEvent::new(KeyCode::Char(letter), KeyModifiers::CONTROL));
    }

    fn screen(&mut self, width: u16, height: u16) -> String {
        let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
        terminal.draw(|frame| self.0.draw(frame)).unwrap();
        let cells = terminal.backend().buffer();
        let row = |y| (0..width).map(|x| cells[(x, y)].symbol()).collect::<String>() + "\n";
        (0..height).map(row).collect()
    }

    #[track_caller]
    fn sees(&mut self, texts: &[&str]) {
        let screen = self.screen(130, 30);
        for text in texts {
            assert!(screen.contains(text), "no {text:?} on\n{screen}");
        }
    }
}

#[tokio::test]
async fn the_dashboard_loads_and_opens_a_hero() {
    let mut user = User::new().await;
    user.sees(&["Loading…", "… [Heroes] LoadHeroes"]);
    user.press(&[]).await;
    user.sees(&["Magpie", "Nightjar", "✓ [Heroes] LoadHeroes"]);
    user.press(&[KeyCode::Right, KeyCode::Down, KeyCode::Enter]).await;
    user.sees(&["/heroes/4", "Nightjar flies without a sound"]);
    user.press(&[KeyCode::Esc]).await;
    user.sees(&["Top heroes"]);
}

#[tokio::test]
async fn heroes_are_added_and_deleted() {
    let mut user = User::new().await;
    user.press(&[KeyCode::Tab]).await;
    user.types("aquasar");
    assert!(!user.0.has_quit());
    user.press(&[KeyCode::Enter]).await;
    user.press(&[KeyCode::Esc]).await;
    user.sees(&["▸ 13  quasar"]);
    user.press(&[KeyCode::Char('d')]).await;
    user.sees(&["▸ 12  The Archmage"]);
    user.types("q");
    assert!(user.0.has_quit());
}

#[tokio::test]
async fn the_action_pane_shows_searches_being_canceled() {
    let mut user = User::new().await;
    user.types("/mag");
    user.sees(&["searching…"]);
    user.press(&[]).await;
    user.sees(&[
        "4 found",
        r#"⊘ [Search] SearchHeroes { term: "ma" }"#,
        "canceled: superseded by a newer dispatch",
        r#"✓ [Search] SearchHeroes { term: "mag" }"#,
    ]);
}

#[tokio::test]
async fn a_failed_save_shows_why_and_keeps_the_name() {
    let mut user = User::new().await;
    user.press(&[]).await;
    user.press(&[KeyCode::Enter]).await;
    user.types("!");
    user.control('o');
    user.press(&[KeyCode::Enter]).await;
    user.sees(&["API down", "! [Editor] SaveName failed: the server is down (503)", "│ Magpie! "]);
    user.press(&[KeyCode::Tab]).await;
    user.sees(&["! the name is not saved", "│ Magpie! "]);
    user.control('z');
    user.sees(&["│ Magpie  "]);
}

#[tokio::test]
async fn every_page_fits_any_terminal_and_the_end_of_a_long_text_shows() {
    let mut user = User::new().await;
    user.press(&[]).await;
    for key in [KeyCode::Null, KeyCode::Tab, KeyCode::Tab, KeyCode::BackTab, KeyCode::Enter] {
        user.press(&[key]).await;
        for (width, height) in [(0, 0), (1, 1), (7, 40), (200, 3), (30, 9)] {
            user.screen(width, height);
        }
    }
    user.types(&format!("{}end", "漢".repeat(80)));
    for width in [80, 81] {
        let screen = user.screen(width, 24);
        assert!(screen.contains("漢 end "), "{screen}");
    }
}

#[tokio::test]
async fn a_failed_search_can_be_tried_again() {
    let mut user = User::new().await;
    user.press(&[]).await;
    user.control('o');
    user.types("/tempest");
    user.press(&[]).await;
    user.sees(&["failed: ctrl+r tries again", "│ tempest "]);
    user.control('o');
    user.control('r');
    user.press(&[]).await;
    user.sees(&["1 found", "brings her own weather"]);
}
