"""The taxonomy against matrix algebra, sets of neighbours and a walk up the tree."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

from vallum import SpecError


def networks(strengths):
    return st.integers(1, 7).flatmap(
        lambda n: arrays(float, (n, n), elements=st.sampled_from(strengths), fill=st.nothing())
    )


def network_spec(links):
    risks = [f"risk r{r} {{ weight: {r + 1} }}" for r in range(len(links))]
    given_links = [f"link[r{r}, r{s}] = {links[r, s]}" for r, s in np.argwhere(links)]
    return "\n".join(["use taxonomy", *risks, *given_links, ""])


def undirected(links):
    return np.maximum(links, links.T) * (1 - np.eye(len(links)))


def matrix_overlap(direct, near):
    degree = near.sum(axis=1)
    overlap = (direct + near @ near) / (np.minimum.outer(degree, degree) + 1 - direct)
    np.fill_diagonal(overlap, 1)
    return overlap


def neighbour_overlap(links, steps):
    """Yip and Horvath's definition, which counts the members of sets."""
    direct = undirected(links)
    risks = range(len(links))
    near = [{r} for r in risks]
    for _ in range(steps):
        near = [found | {s for u in found for s in risks if direct[u, s]} for found in near]
    near = [near[r] - {r} for r in risks]
    overlap = np.ones_like(direct)
    for r, s in itertools.permutations(risks, 2):
        fewest = min(len(near[r]), len(near[s]))
        overlap[r, s] = (len(near[r] & near[s]) + direct[r, s]) / (fewest + 1 - direct[r, s])
    return overlap


@settings(max_examples=25)
@given(networks([0, 0, 0, 0, 1]))
def test_overlaps_of_plain_links_count_shared_neighbours(compute, links):
    one_step, two_steps = compute(network_spec(links), "overlap", "two_step_overlap")
    assert_allclose(one_step, neighbour_overlap(links, 1))
    assert_allclose(two_steps, neighbour_overlap(links, 2))


@settings(max_examples=25)
@given(networks([0, 0, 0, 0.1, 0.55, 1]))
def test_weighted_overlaps_and_impact_match_matrix_algebra(compute, links):
    text = network_spec(links) + "measure m\nmitigates[m, r in Risk] = 1 / (1 + weight[r])"
    one_step, two_steps, impact = compute(text, "overlap", "two_step_overlap", "impact")
    direct = undirected(links)
    weights = np.arange(1, len(links) + 1)
    assert_allclose(one_step, matrix_overlap(direct, direct))
    near = undirected(np.minimum(1, direct + direct @ direct))
    assert_allclose(two_steps, matrix_overlap(direct, near))
    assert two_steps.max() <= 1 + 1e-12
    assert_allclose(impact, [1 / (1 + weights) @ matrix_overlap(direct, direct) @ weights])


def test_impact_can_rest_on_two_steps(compute):
    chain = np.eye(5, k=1)
    text = network_spec(chain) + (
        "measure m { mitigates: [r0] }\noverlap[r in Risk, s in Risk] = two_step_overlap[r, s]"
    )
    assert_allclose(compute(text, "impact")[0], [neighbour_overlap(chain, 2)[0] @ [1, 2, 3, 4, 5]])


def test_a_given_overlap_need_not_be_symmetric(compute):
    text = network_spec(np.zeros((2, 2))) + (
        "overlap[r0, r1] = 0.25\nmeasure a { mitigates: [r0] }\nmeasure b { mitigates: [r1] }"
    )
    assert_allclose(compute(text, "impact")[0], [1 + 0.25 * 2, 2])


@st.composite
def forests(draw):
    """For each risk: itself, then the risks above it."""
    lines = []
    for r in range(draw(st.integers(1, 9))):
        lines.append([r, *draw(st.sampled_from([*(a for a in lines[::-1] if len(a) < 4), []]))])
    return lines


@settings(max_examples=25)
@given(forests())
def test_roll_ups_match_a_walk_up_the_tree(compute, lines):
    text = "use taxonomy\nmeasure m\n"
    for r, *above in lines:
        parent = f", parent: r{above[0]}" if above else ""
        text += f"risk r{r} {{ weight: {r % 4}{parent} }}\nmitigates[m, r{r}] = {r / 10}\n"
    headings = {s for line in lines for s in line[1:]}
    weights, addressed = np.zeros((2, len(lines)))
    for line in lines:
        if (r := line[0]) not in headings:
            weights[line] += r % 4
            addressed[line] += r % 4 * r / 10

    tier, weight, mitigation = compute(text, "tier", "rolled_weight", "rolled_mitigation")
    assert tier.tolist() == [len(line) for line in lines]
    assert_allclose(weight, weights)
    assert_allclose(mitigation[0], addressed / np.maximum(weights, 1))


@pytest.mark.parametrize("parents", [[0, 0, 1, 2, 3], [1, 0]], ids=["five tiers", "a circle"])
def test_a_tree_that_cannot_be_rolled_up_is_refused(compute, parents):
    risks = "".join(f"risk r{r} {{ parent: r{s} }}\n" for r, s in enumerate(parents))
    with pytest.raises(SpecError, match="tier"):
        compute(f"use taxonomy\n{risks}", "rolled_weight")
