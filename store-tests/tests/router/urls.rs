use store_core::router::Url;

#[test]
fn any_text_survives_in_every_part() {
    for text in ["a/b", "a?b#c", "50%", "%2F", "a+b c", "é漢😀", "a&b=c", "\\", "\n", "..."] {
        let url = Url::root().join(text).with_query(text, text).with_fragment(text);
        let read = Url::from(url.to_string());
        assert_eq!(read.segments(), [text]);
        assert_eq!((read.query(text), read.fragment()), (Some(text), Some(text)));
    }
}

#[test]
fn an_address_is_normalized_and_stays_inside_the_app() {
    for (text, normal) in [
        ("", "/"),
        ("heroes/7/", "/heroes/7"),
        ("/a/./b/../c?#", "/a/c"),
        ("/%2e%2e/../a", "/a"),
        ("//example.com/a", "/example.com/a"),
        ("/\\example.com", "/%5Cexample.com"),
        ("/%ff/%zz", "/%EF%BF%BD/%25zz"),
    ] {
        assert_eq!(Url::from(text).to_string(), normal);
    }
}

#[test]
fn a_key_may_repeat() {
    let url = Url::from("/?tag=a&tag=b&flag");
    assert_eq!(url.query("tag"), Some("a"));
    assert_eq!(url.query_pairs().collect::<Vec<_>>(), [("tag", "a"), ("tag", "b"), ("flag", "")]);
}
