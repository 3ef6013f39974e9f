//! Links, permissions, long names, and files that change hands.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

use store_core::storage::{Engine, Files, Storage, StorageErrorKind as Kind};

use crate::rig::*;

#[test]
fn a_folder_whose_link_leads_nowhere_is_never_overwritten() {
    let rig = Rig::new();
    fs::create_dir(rig.path("disk")).unwrap();
    symlink(rig.path("disk"), rig.path("link")).unwrap();
    let engines: [&dyn Fn() -> Storage; 2] =
        [&|| Storage::files(rig.path("link/app")), &|| Storage::sqlite(rig.path("link/app.db"))];
    for storage in engines {
        note(&rig.on::<Notes>(storage()), "precious");
        fs::rename(rig.path("disk"), rig.path("away")).unwrap();
        let store = rig.on::<Notes>(storage().delay(NEVER));
        assert_mentions(rig.report(Kind::Unreadable), &["link that leads nowhere"]);
        note(&store, "from a blank state");
        store.flush().unwrap_err();
        fs::rename(rig.path("away"), rig.path("disk")).unwrap();
        drop(store);
        assert_eq!(rig.on::<Notes>(storage()).select(Notes::LINES), ["precious"]);
    }
}

#[test]
fn a_linked_file_is_written_through_and_erased_through() {
    let (rig, dotfiles) = (Rig::new(), Rig::new());
    note(&dotfiles.open::<Notes>(), "one");
    symlink(dotfiles.path("notes.json"), rig.path("notes.json")).unwrap();
    let store = rig.app(rig.files());
    store.dispatch(Bump);
    edit(&store, |notes: &mut Notes| notes.lines.push("two".into()));
    assert!(rig.path("notes.json").is_symlink());
    assert_eq!(dotfiles.load::<Notes>().lines, ["one", "two"]);
    store.erase().unwrap();
    assert_eq!((rig.listing(), dotfiles.listing()), (vec![MARK.into()], vec![]));
}

#[test]
fn a_database_that_is_removed_or_replaced_is_opened_again() {
    let rig = Rig::new();
    let store = rig.on::<Shelf>(rig.sqlite());
    shelve(&store, 1, "a");
    fs::copy(rig.path("app.db"), rig.path("copy")).unwrap();
    fs::rename(rig.path("copy"), rig.path("app.db")).unwrap();
    shelve(&store, 2, "b");
    assert_eq!(rig.on::<Shelf>(rig.sqlite()).select(Shelf::IDS), [1, 2]);
    fs::remove_file(rig.path("app.db")).unwrap();
    shelve(&store, 3, "c");
    assert_eq!(rig.on::<Shelf>(rig.sqlite()).select(Shelf::IDS), [1, 2, 3]);
    rig.assert_quiet();
}

#[test]
fn a_namespace_of_any_length_works_and_one_that_fitted_keeps_its_name() {
    let rig = Rig::new();
    let fitting = "n".repeat(255 - ".notes.json".len());
    let long =
        ["Отдел ".repeat(50), "Отдел ".repeat(50) + "2", "雪".repeat(100_000), fitting.clone()];
    let open = |namespace: &String| rig.on::<Notes>(rig.files().namespace(namespace));
    for (number, namespace) in long.iter().enumerate() {
        let (first, second) = (open(namespace), open(namespace));
        edit(&first, |notes: &mut Notes| notes.lines.push("copied".into()));
        edit(&second, move |notes: &mut Notes| notes.lines.push(number.to_string()));
    }
    for (number, namespace) in long.iter().enumerate() {
        assert_eq!(open(namespace).select(Notes::LINES), [number.to_string()]);
    }
    assert!(rig.path(&format!("{fitting}.notes.json")).exists());
    assert_eq!(rig.listing().len(), 8);

    let (files, key) = (Files::new(rig.path("other")), "s".repeat(300));
    files.write(&format!("{key}~unknown-1"), b"").unwrap();
    assert_eq!(files.keys(&format!("{key}~")).unwrap(), [format!("{key}~unknown-1")]);
}

#[test]
fn a_read_only_file_gives_an_error_that_says_so_until_it_is_writable() {
    let rig = Rig::new();
    let engines: [(_, &dyn Fn() -> Storage); 2] =
        [("notes.json", &|| rig.files()), ("app.db", &|| rig.sqlite())];
    for (file, storage) in engines {
        note(&rig.on::<Notes>(storage()), "one");
        let set_mode = |mode| fs::set_permissions(rig.path(file), PermissionsExt::from_mode(mode));
        set_mode(0o400).unwrap();
        let store = rig.on::<Notes>(storage());
        note(&store, "two");
        assert_mentions(store.flush().unwrap_err(), &[file, "it is read-only"]);
        set_mode(0o600).unwrap();
        store.flush().unwrap();
    }
}

/// Only root can give a file away, so for anyone else this has nothing to try.
#[test]
fn a_file_of_another_user_gives_an_error_that_says_so() {
    const OTHER: u32 = 54_321;
    const TEST: &str = "disks::a_file_of_another_user_gives_an_error_that_says_so";
    if let Some(folder) = role() {
        let rig = Rig::new();
        for storage in [Storage::files(&folder), Storage::sqlite(format!("{folder}/app.db"))] {
            rig.on::<Notes>(storage);
            assert_mentions(rig.report(Kind::Unreadable), &["belongs to another user (0)"]);
        }
        return;
    }
    let rig = Rig::new();
    if rig.folder().metadata().unwrap().uid() != 0 {
        return;
    }
    note(&rig.open::<Notes>(), "root's");
    note(&rig.on::<Notes>(rig.sqlite()), "root's");
    // Where the other user can run it.
    let program = rig.path("test");
    fs::copy(std::env::current_exe().unwrap(), &program).unwrap();
    fs::set_permissions(rig.folder(), PermissionsExt::from_mode(0o755)).unwrap();
    let (test, mut as_other) = (child(TEST, rig.folder()), std::process::Command::new(program));
    as_other.args(test.get_args()).envs(test.get_envs().map(|(name, to)| (name, to.unwrap())));
    assert_passes(std::os::unix::process::CommandExt::uid(as_other.current_dir("/"), OTHER));

    chown(rig.path("notes.json"), Some(OTHER), None).unwrap();
    assert_mentions(rig.save(Notes::default()).unwrap_err(), &["belongs to another user (54321)"]);
    assert_eq!(rig.path("notes.json").metadata().unwrap().uid(), OTHER);
}

#[test]
fn a_save_that_a_crash_cut_short_is_finished_by_the_next_read() {
    let rig = Rig::new();
    rig.put("notes.json", document(0, r#"{"lines": ["new"]}"#));
    rig.put("tally.json", document(0, r#"{"count": 1}"#));
    rig.put(".store-unfinished-b", document(0, r#"{"count": 2}"#));
    rig.put(".store-commit", ".store-unfinished-a notes.json\n.store-unfinished-b tally.json\n");
    assert_eq!(rig.app(rig.files()).select(Tally::COUNT), 2);
    assert_eq!(rig.listing(), ["notes.json", "tally.json"]);
}
