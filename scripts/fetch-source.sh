#!/usr/bin/env bash
# usage: fetch-source.sh PACKAGE FOLDER
# Unpacks one of the distribution's source packages as FOLDER/source. apt is given a list of sources
# and a state of its own in FOLDER, so this needs no root and changes nothing of the system's.
set -euo pipefail
# shellcheck source=scripts/install.sh
source "$(dirname "${BASH_SOURCE[0]}")/install.sh"
package=$1
mkdir -p "$2"
cd "$2"
mkdir -p apt/sources apt/lists/partial apt/cache

list='' parts=''
eval "$(apt-config shell list Dir::Etc::SourceList/f parts Dir::Etc::SourceParts/d)"

# The system's own repositories, each asked for sources in place of binaries.
number=0
for file in "$list" "$parts"*.list "$parts"*.sources; do
    [[ -f $file && -r $file ]] || continue
    number=$((number + 1))
    if [[ $file == *.sources ]]; then
        sed -E 's/^Types:.*/Types: deb-src/I' "$file" >"apt/sources/$number.sources"
    else
        sed -En 's/^\s*deb(-src)?\s/deb-src /p' "$file" >"apt/sources/$number.list"
    fi
done

# The hooks would tend the system's caches.
cat >apt/apt.conf <<END
Dir::Etc::SourceList "/dev/null";
Dir::Etc::SourceParts "$PWD/apt/sources";
Dir::State::Lists "$PWD/apt/lists";
Dir::Cache "$PWD/apt/cache";
#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
#clear APT::Update::Post-Invoke-Stats;
END

# A repository without sources fails the update, and need not be the one that has the package.
apt-get -c apt/apt.conf update >apt/update.log 2>&1 </dev/null || true
if ! quietly apt-get -c apt/apt.conf source --only-source "$package"; then
    grep '^[EW]:' apt/update.log >&2
    exit 1
fi
mv "$package"-*/ source
