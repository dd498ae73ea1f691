"""Entropy over grids of parameters: plans, workers and storage.

The call path is `api` -> `plan` -> `running` -> `workers` (on a pool from `pools`) -> `job`, which
calls the kernel on each of the `tasks`. Results go to `datasets`, or through `storage` to
`writers`.
"""
