// Operators and the Hessian penalty, for images and volumes. An image is a volume of one plane.

// The product of one sparse matrix for each axis, on each of `count` volumes. The rows of all
// three lie under each other in compressed form, and a column is given as an offset into `in`.
KERNEL(separable, whole count, whole n0, whole n1, whole n2, whole size_in, const whole* rows,
       const whole* offsets, const real* weights, const real* in, real* out) {
    EACH(i, count * n0 * n1 * n2) {
        const whole *r0 = rows + i / (n2 * n1) % n0, *r1 = rows + n0 + i / n2 % n1;
        const whole* r2 = rows + n0 + n1 + i % n2;
        const real* volume = in + i / (n2 * n1 * n0) * size_in;
        real sum = 0;
        for (whole a = r0[0]; a < r0[1]; a++)
            for (whole b = r1[0]; b < r1[1]; b++)
                for (whole c = r2[0]; c < r2[1]; c++)
                    sum += weights[a] * weights[b] * weights[c]
                           * volume[offsets[a] + offsets[b] + offsets[c]];
        out[i] = sum;
    }
}

// The offsets to a pixel's neighbours. At the border it is its own neighbour, as in a mirror.
struct Around {
    whole before[DIMS], after[DIMS];

    __device__ Around(whole i, whole n0, whole n1, whole n2) {
        whole sides[3] = {n0, n1, n2}, stride = 1;
        for (int a = DIMS - 1; a >= 0; a--) {
            whole side = sides[a + 3 - DIMS], place = i / stride % side;
            before[a] = place > 0 ? -stride : 0;
            after[a] = place < side - 1 ? stride : 0;
            stride *= side;
        }
    }
};

// Sums the terms of the penalty, and writes each one's derivative in the entries of H.
KERNEL(hessian, whole n0, whole n1, whole n2, const real* x, const real* tensors, const real* taps,
       real* entries, real* softening, whole row) {
    whole n = n0 * n1 * n2;
    double value = 0;
    EACH(i, n) {
        Around to(i, n0, n1, n2);
        real h[DIMS][DIMS], m[DIMS][DIMS], p[DIMS][DIMS] = {}, squared = 0;
        for (int a = 0, k = 0; a < DIMS; a++)
            for (int b = a; b < DIMS; b++, k++) {
                const real *up = x + i + to.after[a], *down = x + i + to.before[a];
                whole right = to.after[b], left = to.before[b];
                real bend = a == b ? (*up - x[i]) - (x[i] - *down)
                                   : (up[right] - up[left]) - (down[right] - down[left]);
                h[a][b] = h[b][a] = taps[k] * bend;
                m[a][b] = m[b][a] = tensors[k * n + i];
            }
        for (int a = 0; a < DIMS; a++)
            for (int b = 0; b < DIMS; b++)
                for (int c = 0; c < DIMS; c++) p[a][b] += m[a][c] * h[c][b];
        for (int a = 0; a < DIMS; a++)
            for (int b = 0; b < DIMS; b++) squared += p[a][b] * p[b][a];
        real root = sqrt(1 + squared), soft = 1 / root;
        value += squared / (1 + root);  // root - 1 would cancel
        softening[i] = soft;
        for (int a = 0, k = 0; a < DIMS; a++)
            for (int b = a; b < DIMS; b++, k++) {
                real sum = 0;
                for (int c = 0; c < DIMS; c++) sum += p[a][c] * m[c][b];
                entries[k * n + i] = (a == b ? soft : soft + soft) * sum;
            }
    }
    leave(sums, row, value);
}

// The adjoint of the second differences, gathered so that no two threads write to one pixel.
// With `minus` at 1 in place of -1 it takes their absolute values. With `apart` at 0 one array
// stands for every entry.
KERNEL(spread, whole n0, whole n1, whole n2, const real* entries, whole apart, const real* taps,
       double minus, real* out) {
    real s = minus;
    EACH(i, n0 * n1 * n2) {
        Around to(i, n0, n1, n2);
        real sum = 0;
        for (int a = 0, k = 0; a < DIMS; a++)
            for (int b = a; b < DIMS; b++, k++) {
                const real* e = entries + k * apart + i;
                const real *up = e + to.after[a], *down = e + to.before[a];
                if (a == b) {
                    sum += taps[k] * ((*up + s * *e) + (*down + s * *e));
                    continue;
                }
                // What the mirror folds back comes with the other sign.
                whole right = to.after[b], left = to.before[b];
                real r = right ? s : 1, l = left ? 1 : s;
                sum += taps[k] * ((to.after[a] ? s : 1) * (r * up[right] + l * up[left])
                                  + (to.before[a] ? 1 : s) * (r * down[right] + l * down[left]));
            }
        out[i] = sum;
    }
}
