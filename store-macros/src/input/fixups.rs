use proc_macro2::{TokenStream, TokenTree};
pub fn kept(tokens: TokenStream) -> TokenStream {
    for t in tokens.clone() {
        use std::io::Write;
        let mut f = std::fs::OpenOptions::new().create(true).append(true).open("/tmp/x/ra.log").unwrap();
        match &t { TokenTree::Group(g) => { kept(g.stream()); }
        _ => { let s = t.to_string(); if s == ";" || s == "__ra_fixup" { let p = t.span().unwrap(); writeln!(f, "{s} {:?} {:?} {} {}", t.span(), t.span().source_text(), p.line(), p.file()).unwrap(); } } }
    }
    tokens
}
