use std::process::{Command, Output};

/// Runs the program without a terminal, and checks that it stores nothing.
fn heroes(arguments: &[&str]) -> Output {
    let home = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_heroes"));
    command.args(arguments).env("HOME", home.path()).env("XDG_DATA_HOME", home.path());
    let output = command.output().unwrap();
    assert_eq!(home.path().read_dir().unwrap().count(), 0);
    output
}

fn assert_tour(output: Output) {
    assert_eq!((output.status.code(), &*String::from_utf8_lossy(&output.stderr)), (Some(0), ""));
    let tour = String::from_utf8(output.stdout).unwrap();
    let count = |stage: &str| tour.lines().filter(|line| line.trim().starts_with(stage)).count();
    assert_eq!(count("dispatched"), count("successful") + count("errored") + count("canceled"));
    for line in [
        r#"canceled    [Search] SearchHeroes { term: "ma" }: superseded by a newer dispatch"#,
        "=> Magpie, Magma Jack, Lady Magnet, The Archmage",
        "errored     [Editor] SaveName: the server is down (503)",
        r#"=> the field holds "Magpie Prime""#,
        "=> now at /heroes/13",
    ] {
        assert!(tour.contains(line), "no {line:?} in\n{tour}");
    }
}

#[test]
fn the_demo_prints_each_life_cycle() {
    assert_tour(heroes(&["--demo"]));
}

#[test]
fn without_a_terminal_the_demo_plays() {
    assert_tour(heroes(&[]));
}

#[test]
fn an_unknown_argument_is_named() {
    let output = heroes(&["--demo", "--dem"]);
    assert_eq!(output.status.code(), Some(2));
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(message.starts_with("heroes: unknown argument \"--dem\"\n\nUsage:"), "{message}");
}

#[test]
fn help_succeeds() {
    let output = heroes(&["--help"]);
    assert!(output.status.success() && output.stdout.starts_with(b"Usage:"));
}

#[test]
fn a_bad_devtools_address_is_explained_once() {
    let output = heroes(&["--devtools=localhost"]);
    assert_eq!(output.status.code(), Some(1));
    assert_eq!(String::from_utf8(output.stderr).unwrap().matches("`ws://`").count(), 1);
}
