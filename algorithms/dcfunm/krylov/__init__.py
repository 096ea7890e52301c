"""Block rational Arnoldi, its poles, and the low-rank update of f(A) (Algorithm 1)."""
