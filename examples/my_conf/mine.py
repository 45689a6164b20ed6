"""A variant of JADE: the share p of members that may guide a mutant narrows over the run."""

from sweep import ops


@ops.algorithm(diagnostics=("mu_F", "mu_CR", "p"))  # Add compile=False to step through it as plain Python.
def mine(
    run: ops.Run, pop_size: ops.PopSize, p_start: ops.Probability, p_end: ops.Probability, c: ops.Probability
) -> None:
    pop = ops.start(run, pop_size, ops.Updating.DEFERRED, archive=pop_size)
    F, CR = ops.filled(run, pop_size, 0.0), ops.filled(run, pop_size, 0.0)
    mu_F = mu_CR = 0.5
    while ops.running(run):
        p = p_start + (p_end - p_start) * ops.progress(run)
        ops.rank(pop)
        for i in range(pop_size):
            F[i], CR[i] = ops.draw_F(run, mu_F), ops.draw_CR(run, mu_CR)
            ops.current_to_pbest_1(pop, i, ops.one_of_best(pop, p), F[i], F[i])
            ops.binomial(pop, i, CR[i])
            ops.repair(pop, i, ops.Repair.MIDPOINT)
            ops.compete(pop, i)
        if ops.successes(pop):
            mu_F += c * (ops.lehmer_mean(pop, F, False) - mu_F)
            mu_CR += c * (ops.success_mean(pop, CR, False) - mu_CR)
        ops.archive_beaten(pop, pop_size)
        ops.end_generation(pop, (mu_F, mu_CR, p))
