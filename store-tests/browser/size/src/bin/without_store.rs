fn main() {
    size::show(0);
    wasm_bindgen_futures::spawn_local(async {
        size::show(size::fetch("/").await.unwrap_or_default().len());
    });
}
