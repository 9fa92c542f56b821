# Shared by .ci/wine and .ci/installer, which source it from the project's root.
wine_home=${XDG_CACHE_HOME:-$HOME/.cache}/reachloop-wine  # outside the project, since a prefix links to /
python=${REACHLOOP_PYTHON:-$PWD/.venv/bin/python}
export WINEARCH=win64 WINEDEBUG=${WINEDEBUG:--all}
export WINEDLLOVERRIDES='mscoree,mshtml=;winemenubuilder.exe=d;mscms=n;ucrtbase=n,b'  # numpy needs Microsoft's ucrtbase
unset PYTHONPATH PYTHONDONTWRITEBYTECODE

need_packages() {
    python3 -c 'import run, subprocess, sys
if subprocess.run(["dpkg", "--status", *sys.argv[1:]], capture_output=True).returncode:
    run.install_system_packages(sys.argv[1:])' wine wine64 binutils-mingw-w64-x86-64 fonts-dejavu-core iproute2 "$@"
}

# Through pipes, since Windows' Python does not start when its output is a Linux file.
wine() { { /usr/lib/wine/wine64 "$@" </dev/null 2>&1 >&3 3>&- | cat >&2; } 3>&1 | cat; }
unpiped() { /usr/lib/wine/wine64 "$@" </dev/null >/dev/null 2>&1; }  # for what leaves a program running
wineserver() { /usr/lib/wine/wineserver "$@"; }

# Runs a command with no network but loopback, where the system allows that.
offline() {
    if unshare --map-root-user --net true 2>/dev/null; then
        unshare --map-root-user --net sh -c 'ip link set lo up && exec "$@"' sh "$@"
    else
        echo "This system allows no private network, so Wine shares the computer's." >&2
        "$@"
    fi
}

# Builds what Windows 10 has and Wine 8 lacks. The product needs none of it.
make_stand_ins() {
    local folder=$wine_home/stand-ins tools=x86_64-w64-mingw32
    [ ! -e "$folder/mscms.dll" ] || return 0
    mkdir -p "$folder"
    CONDA_OVERRIDE_WIN=10 micromamba create --yes --quiet --root-prefix "$PWD/build/windows/conda" \
        --prefix "$wine_home/icu" --platform win-64 --override-channels --channel conda-forge --no-deps icu=78
    cp "$wine_home"/icu/Library/bin/icu{uc,dt}78.dll "$folder"
    echo '.globl zero; zero: xor %eax, %eax; ret' | $tools-as -o "$folder/zero.o"
    library() {
        { echo "LIBRARY $1.dll"; echo EXPORTS; cat; } >"$folder/$1.def"
        $tools-ld --shared -e 0 -o "$folder/$1.dll" "$folder/zero.o" "$folder/$1.def"
    }
    echo 'ProcessPrng = advapi32.SystemFunction036' | library bcryptprimitives  # for pydantic
    $tools-objdump -p "$folder/icuuc78.dll" | grep -oP '\bucnv_\w+(?=_78$)' | sort -u | sed 's/.*/& = icuuc78.&_78/' |
        library icuuc  # for Qt
    printf '%s = zero\n' OpenColorProfileW CloseColorProfile WcsCreateIccProfile GetColorProfileFromHandle |
        library mscms  # for a real window
}

# Makes $WINEPREFIX a new Windows 10, in which a crash ends the program and waits for no debugger.
make_prefix() {
    rm -rf "$WINEPREFIX"
    unpiped winecfg -v win10
    unpiped reg add 'HKLM\Software\Microsoft\Windows NT\CurrentVersion\AeDebug' /v Debugger /d '' /f
    wineserver --wait
    cp "$wine_home"/stand-ins/*.dll "$WINEPREFIX/drive_c/windows/system32"
}
