#!/usr/bin/env bash
# The direction of includes, and that StarPU, MPI and the methods stay in their rooms.
python3 scripts/check_rooms.py
