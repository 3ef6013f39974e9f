//! The key that a state is stored under. It is part of the stored format, so it never changes.

/// A key that is a plain file name on every platform, and differs for any two inputs.
pub(super) fn of(namespace: &str, state: &str) -> String {
    // Namespaces are often users' names, and many file systems take `Ann` and `ann` for one.
    let namespace = escape(namespace, |byte| !byte.is_ascii_uppercase());
    let state = escape(state, |_| true);
    let first = if namespace.is_empty() { &state } else { &namespace };
    let first = match is_device(first) {
        true => format!("%{:02X}{}", first.as_bytes()[0], &first[1..]),
        false => first.clone(),
    };
    if namespace.is_empty() { first } else { format!("{first}.{state}") }
}

/// Ends the name of a child in a key. In any other key, two hexadecimal digits follow a `%`.
pub(super) const END_OF_CHILD: &str = "%-";

/// The key of a state in the child that these names lead to.
pub(super) fn in_child(namespace: &str, children: &[&str], state: &str) -> String {
    if children.is_empty() {
        of(namespace, state)
    } else {
        child_prefix(namespace, children) + &escape(state, |_| true)
    }
}

/// What the keys of that child and of its descendants start with.
pub(super) fn child_prefix(namespace: &str, children: &[&str]) -> String {
    let names = children.iter().map(|name| escape(name, |byte| !byte.is_ascii_uppercase()));
    names.fold(prefix(namespace), |key, name| key + &name + END_OF_CHILD)
}

/// What the keys of this namespace start with.
pub(super) fn prefix(namespace: &str) -> String {
    if namespace.is_empty() { String::new() } else { of(namespace, "") }
}

/// Whether `name` may be what follows that prefix in a state's key.
pub(super) fn is_of_a_state(name: &str) -> bool {
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'%');
    !name.is_empty() && name.bytes().all(is_allowed)
}

fn escape(text: &str, may_stay: fn(u8) -> bool) -> String {
    let escape = |byte: u8| match byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-') {
        true if may_stay(byte) => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    text.bytes().map(escape).collect()
}

/// Windows takes these for devices, whatever follows the dot.
fn is_device(name: &str) -> bool {
    matches!(
        name.to_ascii_lowercase().as_bytes(),
        b"con"
            | b"prn"
            | b"aux"
            | b"nul"
            | [b'c', b'o', b'm', b'0'..=b'9']
            | [b'l', b'p', b't', b'0'..=b'9']
    )
}
