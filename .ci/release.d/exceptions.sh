# Applies the list of exceptions to the unpacked releases. Sourced by .ci/release.

apply_exceptions() {
    local commit test reason file
    while read -r commit test reason; do
        [[ " ${commits[*]} " == *" $commit "* ]] || fail "exception $test: $commit is no release"
        [[ -n $reason ]] || fail "exception $test: give the reason after it"
        file=$work/$commit/${test%:*}
        case $test in
        README.md:* | docs/*.md:*) [[ $test != docs/*/* ]] && ignore_block "$file" "${test##*:}" ;;
        store-tests/tests/* | store-tests/interleavings/* | examples/heroes/* | examples/recipes/*)
            ignore_test "$file" "${test##*:}"
            ;;
        *) false ;;
        esac || fail "exception $test: it must name exactly one test of $commit, and only once"
        echo "not run: $commit $test ($reason)"
    done < <(entries exceptions)
}

ignore_block() {
    [[ -f $1 && $2 =~ ^[1-9][0-9]*$ ]] &&
        sed -n "$2p" "$1" | grep -Eqx '```rust(,no_run|,compile_fail)?' &&
        sed -i "$2s/\$/,ignore/" "$1"
}

# The attribute goes on the function's own line, so that line numbers stay those of the release.
ignore_test() {
    [[ -f $1 ]] && awk -v name="$2" '
        /#\[(tokio::)?test[](]/ { is_test = 1 }
        /^ *(#\[ignore\] +)?(async )?fn / {
            if (is_test && index($0, "fn " name "(") && !/#\[ignore\]/) { $0 = "#[ignore] " $0; found++ }
            is_test = 0
        }
        { print }
        END { exit found != 1 }
    ' "$1" >"$1.new" && mv "$1.new" "$1"
}
