#!/bin/sh
# Build .venv on an interpreter that can import GNU Radio, getting GNU Radio first if need be.
# PYTHON=/path/to/python picks the interpreter; GNURADIO=conda or GNURADIO=apt picks the route.
set -eu
cd "$(dirname "$0")/.."

fail() { echo "$1" >&2; exit 1; }
has() { command -v "$1" >/dev/null 2>&1; }
usable() {
    "$1" -c 'import sys; assert sys.version_info >= (3, 11); from gnuradio import gr, uhd' \
        >/dev/null 2>&1
}

first_usable() {
    for candidate in "$@"; do
        if usable "$candidate"; then echo "$candidate"; return; fi
    done
    return 1
}

from_conda() {
    for tool in micromamba mamba conda; do
        has $tool || continue
        rm -rf .gnuradio
        # Later builds of Qwt use Qt 6, under which GNU Radio's own displays abort.
        $tool create -y -p "$PWD/.gnuradio" --override-channels -c conda-forge python=3.11 \
            'gnuradio-core=3.10' gnuradio-uhd gnuradio-grc gnuradio-qtgui pyqtgraph \
            'qwt=6.3.0=*_0' libboost-headers >&2 && first_usable .gnuradio/bin/python && return
    done
    return 1
}

apt_install() {
    has apt-get || return 1
    as_root=
    if [ "$(id -u)" != 0 ]; then has sudo || return 1; as_root=sudo; fi
    $as_root apt-get update >&2 &&
        $as_root env DEBIAN_FRONTEND=noninteractive \
            apt-get install -y --no-install-recommends "$@" >&2
}

from_apt() {
    # The last two are for Companion's window.
    apt_install gnuradio python3-venv fonts-dejavu-core gir1.2-gtk-3.0 python3-gi-cairo &&
        first_usable /usr/bin/python3
}

find_python() {
    case "${GNURADIO:-}" in
        conda) first_usable .gnuradio/bin/python || from_conda ;;
        apt) first_usable /usr/bin/python3 || from_apt ;;
        *) first_usable "${CONDA_PREFIX:-.gnuradio}/bin/python" .gnuradio/bin/python python3 \
               /usr/bin/python3 || from_conda || from_apt ;;
    esac
}

# SoapySDR's binding, from where GNU Radio came. Only a HackRF and a bladeRF need it.
add_soapy() {
    .venv/bin/python -c 'import SoapySDR' 2>/dev/null && return
    prefix=$(.venv/bin/python -c 'import sys; print(sys.base_prefix)')
    if [ -d "$prefix/conda-meta" ]; then
        for tool in micromamba mamba conda; do
            has $tool || continue
            $tool install -y -p "$prefix" --freeze-installed --override-channels -c conda-forge \
                soapysdr >&2 && break
        done
    elif [ "$prefix" = /usr ]; then
        apt_install python3-soapysdr
    fi
    .venv/bin/python -c 'import SoapySDR' 2>/dev/null
}

if [ -n "${PYTHON:-}${GNURADIO:-}" ] || ! usable .venv/bin/python || [ ! -x .venv/bin/pip ]; then
    if [ -n "${PYTHON:-}" ]; then
        usable "$PYTHON" || fail "$PYTHON is not a Python 3.11 or later that imports gnuradio.uhd."
    else
        PYTHON=$(find_python) || fail "Install GNU Radio 3.10 with gr-uhd for Python 3.11 or later\
 (or micromamba, which can fetch it), then run make setup again."
    fi
    "$PYTHON" -c 'import ensurepip' 2>/dev/null || apt_install python3-venv ||
        fail "Install the python3-venv package, then run make setup again."
    "$PYTHON" -m venv --clear --system-site-packages .venv
    # GNU Radio imports only under the numpy that it was built against.
    "$PYTHON" -c 'import numpy; print("numpy==" + numpy.__version__)' >.venv/constraints.txt
fi

add_soapy || echo "SoapySDR's Python binding could not be installed. USRPs work without it; for a\
 HackRF or a bladeRF, install python3-soapysdr (apt) or soapysdr (conda-forge)." >&2
.venv/bin/pip install --quiet --disable-pip-version-check -c .venv/constraints.txt -e '.[dev]'
usable .venv/bin/python || fail "GNU Radio no longer imports in .venv: delete it and run make setup."
