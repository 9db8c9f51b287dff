# Sourced by quickstart and the CI steps. Everything here speaks on standard error, which leaves
# standard output to the results.
# shellcheck shell=bash

venv=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)/build/venv

say() {
    echo "==> $*" >&2
}

# Shows a command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1 </dev/null) && return
    echo "$output" >&2
    say "failed: $*"
    return 1
}

install_packages() {
    if ! command -v apt-get >/dev/null; then
        say "this is not Debian or Ubuntu; assuming that you have the likes of: $*"
        return
    fi
    local package missing=() as_root=()
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Abbrev}' "$package" 2>/dev/null) == *?i\ * ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    if [[ ${BLDTT_INSTALL_PACKAGES-} == 0 ]]; then
        say "that needs: apt-get install ${missing[*]}"
        return 1
    fi
    say "installing ${missing[*]}"
    if ((EUID != 0)); then
        as_root=(sudo)
        if ! command -v sudo >/dev/null || ! sudo true; then
            say "that needs root. Ask for: apt-get install ${missing[*]}"
            return 1
        fi
    fi
    quietly "${as_root[@]}" apt-get update || say "going on with the package lists as they are"
    quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install --yes --no-install-recommends -o DPkg::Lock::Timeout=300 "${missing[@]}"
}

# Installs a requirements file into build/venv, and puts that first on the PATH.
install_python_packages() {
    local done_with
    done_with=$venv/installed-$(cksum <"$1" | cut -d' ' -f1)
    if [[ ! -f $done_with ]]; then
        say "installing $(grep -v '^#' "$1" | xargs) into $venv"
        [[ -x $venv/bin/pip ]] || quietly python3 -m venv "$venv"
        quietly "$venv/bin/pip" install --requirement "$1"
        touch "$done_with"
    fi
    export PATH=$venv/bin:$PATH
}
