#!/usr/bin/env bash
source scripts/install.sh
install_packages git python3-venv
install_python_packages tests/requirements.txt
install_python_packages .ci/requirements.txt
git ls-files -z '*.py' | xargs -0 -r ruff check
git ls-files -z '*.py' | xargs -0 -r ruff format --check
git ls-files -z '*.py' ':!:*tests/*' | xargs -0 -r mypy
