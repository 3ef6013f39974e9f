# shellcheck shell=bash
# Finds or installs the tools for building and testing on wasm32. Source it with `root` set.

cache=${STORE_CI_CACHE:-$HOME/.cache/store-ci}
wasm=wasm32-unknown-unknown
export CARGO_TARGET_DIR=$cache/target-ui PATH=$cache/tools/bin:$PATH
export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUNNER=wasm-bindgen-test-runner
export WASM_BINDGEN_TEST_WEBDRIVER_JSON=${root:?}/store-tests/browser/webdriver.json
export WASM_BINDGEN_TEST_TIMEOUT=120
export wasm_out=$CARGO_TARGET_DIR/$wasm

fail() {
    echo "error: $*" >&2
    exit 1
}

apt_get() {
    local sudo=()
    ((EUID == 0)) || sudo=(sudo)
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq "$@"
}

apt_install() {
    hash apt-get 2>/dev/null || fail "install these first: $*"
    apt_get update
    apt_get install -y --no-install-recommends --no-upgrade "$@"
}

need_browser() {
    hash chromium chromedriver 2>/dev/null || apt_install chromium chromium-driver
    CHROMEDRIVER=$(command -v chromedriver)
    export CHROMEDRIVER
}

need_node() {
    command -v npm >/dev/null || apt_install nodejs npm
    local major
    major=$(node -p 'parseInt(process.versions.node)')
    ((major >= 20)) || fail "Playwright needs Node 20 or later, and this is Node $major"
}

need_wasm() {
    toolchain=(cargo) wasm_clippy=clippy-driver
    if [[ ! -d $(rustc --print target-libdir --target $wasm) ]]; then
        if [[ -x $cache/wasm/wcargo ]] || ! timeout 120 rustup target add $wasm; then
            [[ -x $cache/wasm/wcargo ]] || "$root/.ci/browser.d/debian-wasm" "$cache/wasm"
            toolchain=("$cache/wasm/wcargo") wasm_clippy=$cache/wasm/usr/bin/clippy-driver
        fi
    fi

    # The tool must be the same version as the crate, in both workspaces.
    local version
    version=$(sed -n '/^name = "wasm-bindgen"$/{n;s/version = "\(.*\)"/\1/p;}' \
        "$root"/{adapters,store-tests/browser}/Cargo.lock | sort -u)
    [[ $version != *$'\n'* ]] || fail "the lock files differ on wasm-bindgen: ${version//$'\n'/, }"
    if [[ $(wasm-bindgen --version 2>/dev/null) != "wasm-bindgen $version" ]]; then
        cargo install wasm-bindgen-cli --version "$version" --debug --root "$cache/tools"
    fi
}

# Runs a cargo command for wasm32.
wasm_cargo() {
    RUSTC_WORKSPACE_WRAPPER=${RUSTC_WORKSPACE_WRAPPER:+$wasm_clippy} \
        "${toolchain[@]}" "$1" --target $wasm "${@:2}"
}

# Runs a cargo command with clippy as the workspace's compiler and warnings denied. A separate
# `cargo clippy` would go through all the frameworks a second time.
with_clippy() {
    RUSTC_WORKSPACE_WRAPPER=clippy-driver CLIPPY_ARGS=-Dwarnings "$@"
}

# Turns a wasm binary into app.js and app_bg.wasm in a folder.
bindgen() {
    wasm-bindgen --target web --no-typescript --out-name app --out-dir "$2" "${@:3}" "$1"
}
