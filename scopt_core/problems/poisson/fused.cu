// The passes of projected L-BFGS. Each leaves the product that the next one needs in a row of sums.

#define PLACE const real* x, const real* gradient, const real* diagonal
#define FREE(i) (x[i] > diagonal[i] * gradient[i])

// The first loop of the recursion. Without a `change` it starts v from the gradient.
KERNEL(take_down, whole n, PLACE, real* v, const real* change, whole share_row, double curvature,
       const real* next_move, whole next_row) {
    real share = change ? total(sums, share_row) / curvature : 0;
    double product = 0;
    EACH(i, n) {
        v[i] = change ? v[i] - share * change[i] : FREE(i) ? gradient[i] : 0;
        if (next_move) product += next_move[i] * v[i];
    }
    if (next_move) leave(sums, next_row, product);
}

// What is to be smoothed, of v and of the latest change.
KERNEL(weigh, whole n, PLACE, const real* reach, const real* v, const real* change, real* pair) {
    EACH(i, n) {
        real weight = FREE(i) ? reach[i] : 0;
        pair[i] = weight * v[i];
        pair[n + i] = change ? weight * change[i] : 0;
    }
}

KERNEL(precondition, whole n, PLACE, const real* reach, const real* pair, real* v,
       const real* change, whole norm_row, const real* next_change, whole next_row) {
    double norm = 0, product = 0;
    EACH(i, n) {
        v[i] = (FREE(i) ? diagonal[i] * v[i] : 0) + (reach ? reach[i] * pair[i] : 0);
        if (!change) continue;
        product += next_change[i] * v[i];
        if (FREE(i))
            norm += change[i] * (diagonal[i] * change[i] + (reach ? reach[i] * pair[n + i] : 0));
    }
    leave(sums, norm_row, norm);
    leave(sums, next_row, product);
}

// The second loop. Its first pass gets the `latest` curvature, and scales v by it.
KERNEL(build_up, whole n, real* v, const real* move, whole share_row, whole product_row,
       double curvature, double latest, whole norm_row, const real* next_change, whole next_row) {
    double scale = latest ? latest / fmax(total(sums, norm_row), 1e-3 * latest) : 1;
    double share = total(sums, share_row), product = 0;
    real factor = (share - scale * total(sums, product_row)) / curvature;
    EACH(i, n) {
        v[i] = real(scale) * v[i] + factor * move[i];
        if (next_change) product += next_change[i] * v[i];
    }
    if (next_change) leave(sums, next_row, product);
}

KERNEL(project, whole n, PLACE, const real* v, double size, real* moved, real* move, whole row) {
    double slope = 0;
    EACH(i, n) {
        real target = x[i] - real(size) * (FREE(i) ? v[i] : x[i]);
        moved[i] = target < 0 ? 0 : target;
        move[i] = moved[i] - x[i];
        slope += gradient[i] * move[i];
    }
    leave(sums, row, slope);
}

// From Ax to the expected counts z and 1 - y/z. It sums the deviance, the squared decrement from
// the `old` z, and the pixels outside the domain, in three rows.
KERNEL(fit, whole n, const real* light, const real* background, whole stride, const bool* keep,
       const real* counts, const real* old, real* z, real* residual, whole row) {
    double deviance = 0, squared = 0, outside = 0;
    EACH(i, n) {
        bool kept = !keep || keep[i];
        real mean = kept ? light[i] + (background ? background[i * stride] : 0) : 0, y = counts[i];
        real ratio = y > 0 && mean > 0 ? y / mean : 0;
        z[i] = mean;
        residual[i] = kept ? 1 - ratio : 0;
        outside += y > 0 && !(mean > 0);
        deviance += mean * ((ratio > 0 ? ratio * log(ratio) : 0) + (1 - ratio));
        real relative = old && y > 0 ? (mean - old[i]) / old[i] : 0;
        squared += y * relative * relative;
    }
    leave(sums, row, deviance);
    leave(sums, row + 1, squared);
    leave(sums, row + 2, outside);
}

// Adds the penalty's gradient, or else `slope`, to that of f. It sums the curvature along the
// move, and x, in two rows.
KERNEL(finish, whole n, const real* x, real* gradient, const real* penalty, double slope,
       const real* old, const real* move, real* change, whole row) {
    double curvature = 0, flux = 0;
    EACH(i, n) {
        gradient[i] += penalty ? penalty[i] : real(slope);
        flux += x[i];
        if (!old) continue;
        change[i] = gradient[i] - old[i];
        curvature += move[i] * change[i];
    }
    leave(sums, row, curvature);
    leave(sums, row + 1, flux);
}
