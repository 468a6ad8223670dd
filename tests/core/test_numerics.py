import numpy as np
import pytest
from helpers import MATRIX, PAPER

import pcaudit
from pcaudit.core import indices
from pcaudit.core.completion import complete
from pcaudit.core.output import atomic
from pcaudit.core.priorities import principal, rough_priorities
from pcaudit.core.scales import infer, resolve
from pcaudit.core.stacks import from_upper, upper
from pcaudit.simulation.honest import honest, with_blanks


@pytest.mark.parametrize("n", [2, 3, 4, 7, 15, 60])
@pytest.mark.parametrize("top", [1.01, 9, 1000])
def test_eigenvector_agrees_with_lapack_however_inconsistent(n, top):
    stack = from_upper(top ** np.random.default_rng(n).uniform(-1, 1, (40, n * (n - 1) // 2)), n)
    values, vectors = np.linalg.eig(stack)
    vector = vectors[np.arange(40), :, values.real.argmax(axis=1)].real
    weights, eigenvalues = principal(stack)
    np.testing.assert_allclose(weights, vector / vector.sum(axis=1, keepdims=True), atol=1e-10, rtol=0)
    np.testing.assert_allclose(eigenvalues, values.real.max(axis=1), rtol=1e-10)


def test_indices_follow_their_definitions():
    c, n = MATRIX, 4
    g, w = np.prod(c, axis=1) ** (1 / n), pcaudit.priorities(c)
    gci = sum(np.log(c[i, j] * g[j] / g[i]) ** 2 for i in range(n) for j in range(i)) * 2 / ((n - 1) * (n - 2))
    isld = np.median([np.log(sum(c[i] * g) / (n * g[i])) ** 2 for i in range(n)])
    triads = [c[i, k] * c[k, j] / c[i, j] for i in range(n) for j in range(n) for k in range(n)]
    assert pcaudit.priorities(c, "gmm") == pytest.approx(g / g.sum())
    assert pcaudit.inconsistency(c) == pytest.approx(((c @ w / w)[0] - n) / (n - 1))
    assert pcaudit.inconsistency(c, "gci") == pytest.approx(gci)
    assert pcaudit.inconsistency(c, "isld", method="gmm") == pytest.approx(isld)
    assert pcaudit.inconsistency(c, "koczkodaj") == pytest.approx(max(min(abs(1 - t), abs(1 - 1 / t)) for t in triads))


def test_cr_depends_on_the_table_and_exists_for_every_size():
    assert pcaudit.inconsistency(PAPER, "cr") == pytest.approx(0.1420 / 0.9, abs=1e-4)
    assert pcaudit.inconsistency(PAPER, "cr", ri_table="donegan-dodd") == pytest.approx(0.1420 / 0.8286, abs=1e-4)
    assert pcaudit.inconsistency([[1, 3], [1 / 3, 1]], "cr") == 0
    assert all(0.4 < indices.random_index(n, table) < 1.8 for n in range(3, 101) for table in indices.RI_TABLES)


@pytest.mark.parametrize(("method", "index"), [("evm", "ci"), ("gmm", "gci")])
def test_no_other_completion_is_more_consistent(method, index):
    rng = np.random.default_rng(1)
    stack = with_blanks(rng, honest(rng, "people", 50, 6)[0], 3)
    filled = complete(stack, method)
    nudged = from_upper(upper(filled) * np.exp(np.isnan(upper(stack)) * rng.normal(0, 0.01, (50, 15))), 6)
    assert np.array_equal(filled[~np.isnan(stack)], stack[~np.isnan(stack)])
    assert (pcaudit.inconsistency(filled, index) < pcaudit.inconsistency(nudged, index)).all()


@pytest.mark.parametrize(
    ("values", "name"),
    [
        ([2, 1 / 8, 3, 1, 6, 4], "1-9"),
        ([3, 1 / 7, 5, 1, 9, 3], "1-9, odd values"),
        ([2, 1 / 4, 3, 1, 2, 4], "1-4"),
        ([1.25, 0.37, 2.51, 1.1, 6.03, 4.44], "2 decimals, up to 9"),
        (np.exp([0.1, 0.2, 2.5, 0.4, 0.5, 0.6]), "free"),
    ],
)
def test_the_scale_is_inferred(values, name):
    assert infer(from_upper(np.array([values]), 4)).name(0) == name


def test_rounding_is_to_the_nearest_in_logs():
    values = np.array([[1.41, 1.42, 1 / 1.42, 40, 1.74]])
    assert resolve("saaty", MATRIX[None]).snap(values).tolist() == [[1, 2, 0.5, 9, 2]]
    assert resolve("odd", MATRIX[None]).snap(values).tolist() == [[1, 1, 1, 9, 3]]


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (path := tmp_path / "out").write_text("old")
    with pytest.raises(ValueError, match="No space"), atomic(path) as file:
        file.write(b"half")
        raise OSError(28, "No space left on device")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out", "old")]


@pytest.mark.parametrize("table", indices.RI_TABLES)
def test_no_table_of_ri_jumps_at_its_end(table):
    assert np.abs(np.diff([indices.random_index(n, table) for n in range(15, 30)])).max() < 0.03


@pytest.mark.parametrize("n", [3, 7, 14])
def test_rough_priorities_are_close(n):
    logs = np.random.default_rng(n).normal(0, 0.7, (200, n * (n - 1) // 2))
    for method in ("evm", "gmm"):
        exact = pcaudit.priorities(from_upper(np.exp(logs), n), method)
        assert np.abs(rough_priorities(logs.T, n, method) - exact).max() < 2e-3
