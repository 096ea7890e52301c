"""The telescopic method: f of an HSS matrix in O(n), without a large solve."""
