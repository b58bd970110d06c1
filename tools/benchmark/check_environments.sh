#!/usr/bin/env bash
# Checks mmecg in new environments under SCRATCH, outside the checkout. It needs about 12 GB and a C++ compiler.
#   wheel, git   a wheel built here, and the committed HEAD: the base install, then the train extra
#   mim          mim's train, test and search, in the wheel's environment
#   mmcv         builds mmcv 2.1.0 with its operators, in the wheel's environment
#   compiled     that mmcv against the stand-in
#   forks        the onedl forks, in git's environment, with onedl-mmcv built without operators
#   torch21      Python 3.10, torch 2.1.2 and NumPy 1.26, with the documented install. PYTHON310 names that Python.
#   conda        the same versions, with conda-forge's compiled mmcv 2.1.0. It needs micromamba.
#   oldest       Python 3.10, with the lowest version of each requirement
#   slurm        Debian's slurm-wlm and munge on loopback, as root, with the mmecg that is on the PATH
set -euo pipefail
[ $# -ge 1 ] || { echo "usage: $0 SCRATCH [CHECK ...]" >&2; exit 2; }
root=$(cd "$(dirname "$0")/../.." && pwd)
mkdir -p "$1" && cd "$1" && shift
[ $# -gt 0 ] || set -- wheel mim git mmcv compiled forks torch21 conda oldest slurm

use() { export PATH="$PWD/$1/bin:$PATH"; }

convert_and_detect() {
    mmecg synth patients --patients 6 --seconds 60
    mmecg convert patients dataset --overwrite
    mmecg detect patients --out found --report
}

train_and_test() {
    local run=run-$1
    local options=(--work-dir "$run" --cfg-options data_root=dataset)
    local tuning=(load_from=mmecg://default optim_wrapper.optimizer.lr=1e-4)
    mmecg train holter_ecg "${options[@]}" "${tuning[@]}" max_iters=5
    mmecg train holter_ecg --resume "${options[@]}" "${tuning[@]}" max_iters=10 | grep "resumed epoch: 0, iter: 5"
    mmecg test holter_ecg "$run/iter_10.pth" "${options[@]}"
    mmecg detect patients --out "$run/found" --model "$run/iter_10.pth"
    mmecg export "$run/iter_10.pth" "$run/model.onnx"
    python -c "import json; assert json.load(open('$run/test.json'))['metrics']['records/qrs_f1'] > 99"
    mmecg doctor
}

install_and_use() {
    "${PYTHON:-python3}" -m venv --clear "$1" && use "$1"
    pip install -q "mmecg @ $2"
    if pip show -q torch 2>/dev/null; then echo "The base install brought torch." >&2; exit 1; fi
    convert_and_detect
    pip install -q "mmecg[train] @ $2"
    train_and_test "$1"
}

stack() { pip list --format=freeze | grep -iE '^(numpy|torch|opencv|mm(cv|det|engine)|onedl)'; }

install_leaves_stack_alone() {  # as docs/install.md says
    pip uninstall -qy mmecg
    stack >keep.txt
    pip install -q -c keep.txt "$(echo dist/mmecg-*.whl)[export]"
    stack | diff keep.txt -
}

build_wheel() {
    rm -rf dist "$root/build/lib"
    "${PYTHON:-python3}" -m pip wheel -q --no-deps -w dist "$root"
}

check_wheel() {
    build_wheel
    install_and_use wheel "file://$(echo "$PWD"/dist/mmecg-*.whl)"
}

check_git() { install_and_use git "git+file://localhost$root"; }  # older pips insist on a host

check_mim() {
    use wheel
    # mim needs pkg_resources. Its downloader of datasets, which is left out, would downgrade other packages.
    pip install -q 'setuptools<81' click colorama model-index tabulate
    pip install -q --no-deps openmim
    local options=(--work-dir run-mim --cfg-options data_root=dataset)
    mim search mmecg --model holter --field weight | grep "mmecg://default-3"
    mim train mmecg holter_ecg.py "${options[@]}" load_from=mmecg://default max_iters=2 optim_wrapper.optimizer.lr=1e-4
    mim test mmecg holter_ecg.py --checkpoint run-mim/iter_2.pth "${options[@]}"
    python -c "import json; assert json.load(open('run-mim/test.json'))['metrics']['records/qrs_f1'] > 99"
}

check_mmcv() {
    [ ! -d wheel ] || use wheel
    pip install -q --target build-tools --upgrade 'setuptools<80' wheel ninja
    export PYTHONPATH=$PWD/build-tools PATH=$PWD/build-tools/bin:$PATH
    pip download -q --no-deps --no-binary mmcv --no-build-isolation mmcv==2.1.0
    tar xf mmcv-2.1.0.tar.gz
    sed -i 's/c++17/c++20/' mmcv-2.1.0/setup.py
    pip wheel -q --no-deps --no-build-isolation -w mmcv-wheel ./mmcv-2.1.0
}

check_compiled() {
    use wheel
    pip uninstall -qy mmcv-lite
    pip install -q mmcv-wheel/mmcv-*.whl
    install_leaves_stack_alone
    python "$root/tools/benchmark/compare_operators.py"
    train_and_test compiled
}

check_forks() {
    build_wheel
    use git
    pip uninstall -qy mmcv-lite mmdet mmengine
    pip install -q onedl-mmengine onedl-mmdetection ninja wheel
    pip download -q --no-deps --no-build-isolation onedl-mmcv==2.3.6
    tar xf onedl_mmcv-2.3.6.tar.gz
    sed -i 's/ext_modules=get_extensions()/ext_modules=[]/' onedl_mmcv-2.3.6/setup.py
    pip install -q --no-build-isolation ./onedl_mmcv-2.3.6
    install_leaves_stack_alone
    train_and_test forks
}

# From a copy, so that the tests import the installed package and not the checkout.
run_tests() {
    pip install -q pytest hypothesis edfio
    rm -rf copy && mkdir copy && cp -R "$root"/{tests,tools,configs,pyproject.toml} copy
    (cd copy && MMECG_DATA= python -m pytest -q "$@")
}

check_torch21() {
    build_wheel
    "${PYTHON310:-python3.10}" -m venv --clear torch21 && use torch21
    pip install -q --no-compile torch==2.1.2 torchvision==0.16.2 'numpy==1.26.*' 'opencv-python<4.12' \
        mmcv-lite==2.1.0 mmengine mmdet==3.3.0
    install_leaves_stack_alone
    convert_and_detect
    train_and_test torch21
    run_tests tests/plugins/test_checkpoints.py -k "loader and not old"
}

check_conda() {
    build_wheel
    rm -rf conda
    micromamba create -qy -p "$PWD/conda" -c conda-forge python=3.10 pip 'mmcv=2.1.0=cpu*' pytorch=2.1.2 torchvision numpy=1.26
    use conda
    pip install -q --no-compile 'numpy==1.26.*' 'opencv-python-headless<4.12' mmdet==3.3.0
    install_leaves_stack_alone
    python "$root/tools/benchmark/compare_operators.py"
    convert_and_detect
    train_and_test conda
}

check_oldest() {
    build_wheel
    "${PYTHON310:-python3.10}" -m venv --clear oldest && use oldest
    sed 's/>=/==/' "$root/requirements.txt" >oldest.txt
    pip install -q --no-compile -c oldest.txt dist/mmecg-*.whl
    run_tests -m "not torch and not slow" tests/{analysis,cli,conversion,inference,processing,records,scoring}
}

check_slurm() { "$root/tools/benchmark/check_slurm.sh"; }

for check in "$@"; do
    ("check_$check")
    echo "PASSED: $check"
done
