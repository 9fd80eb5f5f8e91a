// hypre in plain types, for hypre.rs. Its own integers are 32 or 64 bits wide, as it was built.

#include <HYPRE.h>
#include <HYPRE_IJ_mv.h>
#include <HYPRE_parcsr_ls.h>
#include <mpi.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

// BoomerAMG's choices, by the numbers of its manual.
enum { HMIS = 10, L1_SYMMETRIC_GAUSS_SEIDEL = 8, EXTENDED_I = 6, MOST_PER_ROW = 4 };
static const double STRONG = 0.25;
// AMS's: a sweep, the three components one by one, the gradients, and the same back.
enum { COMPONENTS_ROUND_GRADIENTS = 13, L1_SWEEP = 2, AGGRESSIVE_LEVELS = 1 };

typedef struct {
    HYPRE_Solver solver;
    bool is_ams;
    HYPRE_ParCSRMatrix matrix;
    HYPRE_Int rows;
    HYPRE_IJVector rhs, x;
} Cycle;

HYPRE_IJMatrix lenz_matrix(const uint32_t rows[2], const uint32_t own[2], const size_t *starts,
                           const uint32_t *columns, const double *values) {
    HYPRE_IJMatrix matrix;
    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, rows[0], (HYPRE_BigInt)rows[1] - 1, own[0],
                         (HYPRE_BigInt)own[1] - 1, &matrix);
    HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
    // With the exact sizes it needs no second copy.
    size_t count = rows[1] - rows[0], longest = 0;
    HYPRE_Int *inside = calloc(count + 1, sizeof *inside);
    HYPRE_Int *outside = calloc(count + 1, sizeof *outside);
    for (size_t i = 0; i < count; i++) {
        for (size_t k = starts[i]; k < starts[i + 1]; k++)
            (own[0] <= columns[k] && columns[k] < own[1] ? inside : outside)[i]++;
        if (starts[i + 1] - starts[i] > longest) longest = starts[i + 1] - starts[i];
    }
    HYPRE_IJMatrixSetDiagOffdSizes(matrix, inside, outside);
    HYPRE_IJMatrixInitialize(matrix);
    HYPRE_BigInt *wide = calloc(longest + 1, sizeof *wide);
    for (size_t i = 0; i < count; i++) {
        HYPRE_Int length = starts[i + 1] - starts[i];
        HYPRE_BigInt row = rows[0] + i;
        for (HYPRE_Int k = 0; k < length; k++) wide[k] = columns[starts[i] + k];
        if (length > 0) HYPRE_IJMatrixSetValues(matrix, 1, &length, &row, wide, values + starts[i]);
    }
    HYPRE_IJMatrixAssemble(matrix);
    free(inside), free(outside), free(wide);
    return matrix;
}

void lenz_free_matrix(HYPRE_IJMatrix matrix) { HYPRE_IJMatrixDestroy(matrix); }

static HYPRE_ParCSRMatrix rows_of(HYPRE_IJMatrix matrix) {
    void *object;
    HYPRE_IJMatrixGetObject(matrix, &object);
    return object;
}

static HYPRE_ParVector entries_of(HYPRE_IJVector vector) {
    void *object;
    HYPRE_IJVectorGetObject(vector, &object);
    return object;
}

static HYPRE_IJVector new_vector(HYPRE_BigInt first, HYPRE_BigInt last) {
    HYPRE_IJVector vector;
    HYPRE_IJVectorCreate(MPI_COMM_WORLD, first, last, &vector);
    HYPRE_IJVectorSetObjectType(vector, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(vector);
    HYPRE_IJVectorAssemble(vector);
    return vector;
}

static Cycle *new_cycle(HYPRE_IJMatrix matrix, bool is_ams) {
    HYPRE_BigInt first, last, first_column, last_column;
    HYPRE_IJMatrixGetLocalRange(matrix, &first, &last, &first_column, &last_column);
    Cycle *cycle = malloc(sizeof *cycle);
    *cycle = (Cycle){.is_ams = is_ams,
                     .matrix = rows_of(matrix),
                     .rows = last + 1 - first,
                     .rhs = new_vector(first, last),
                     .x = new_vector(first, last)};
    return cycle;
}

Cycle *lenz_boomer_amg(HYPRE_IJMatrix matrix, const uint8_t *kinds) {
    Cycle *cycle = new_cycle(matrix, false);
    HYPRE_BoomerAMGCreate(&cycle->solver);
    HYPRE_Solver amg = cycle->solver;
    HYPRE_BoomerAMGSetMaxIter(amg, 1);
    HYPRE_BoomerAMGSetTol(amg, 0);
    HYPRE_BoomerAMGSetCoarsenType(amg, HMIS);
    HYPRE_BoomerAMGSetStrongThreshold(amg, STRONG);
    HYPRE_BoomerAMGSetInterpType(amg, EXTENDED_I);
    HYPRE_BoomerAMGSetPMaxElmts(amg, MOST_PER_ROW);
    HYPRE_BoomerAMGSetRelaxType(amg, L1_SYMMETRIC_GAUSS_SEIDEL);
    // The coarsest level may be as good as singular, so it is swept too.
    HYPRE_BoomerAMGSetCycleRelaxType(amg, L1_SYMMETRIC_GAUSS_SEIDEL, 3);
    if (kinds) {
        // The solver frees this.
        HYPRE_Int *functions = calloc(cycle->rows + 1, sizeof *functions);
        for (HYPRE_Int i = 0; i < cycle->rows; i++) functions[i] = kinds[i];
        HYPRE_BoomerAMGSetNumFunctions(amg, 2);
        HYPRE_BoomerAMGSetDofFunc(amg, functions);
    }
    HYPRE_BoomerAMGSetup(amg, cycle->matrix, entries_of(cycle->rhs), entries_of(cycle->x));
    return cycle;
}

// From the matrix, the gradient, the potentials' matrix and the three interpolations.
Cycle *lenz_ams(const HYPRE_IJMatrix matrices[6]) {
    Cycle *cycle = new_cycle(matrices[0], true);
    HYPRE_AMSCreate(&cycle->solver);
    HYPRE_Solver ams = cycle->solver;
    HYPRE_AMSSetMaxIter(ams, 1);
    HYPRE_AMSSetTol(ams, 0);
    HYPRE_AMSSetPrintLevel(ams, 0);
    HYPRE_AMSSetCycleType(ams, COMPONENTS_ROUND_GRADIENTS);
    HYPRE_AMSSetDiscreteGradient(ams, rows_of(matrices[1]));
    HYPRE_AMSSetBetaPoissonMatrix(ams, rows_of(matrices[2]));
    HYPRE_AMSSetInterpolations(ams, NULL, rows_of(matrices[3]), rows_of(matrices[4]),
                               rows_of(matrices[5]));
    HYPRE_AMSSetSmoothingOptions(ams, L1_SWEEP, 1, 1, 1);
    HYPRE_AMSSetAlphaAMGOptions(ams, HMIS, AGGRESSIVE_LEVELS, L1_SYMMETRIC_GAUSS_SEIDEL, STRONG,
                                EXTENDED_I, MOST_PER_ROW);
    HYPRE_AMSSetBetaAMGOptions(ams, HMIS, AGGRESSIVE_LEVELS, L1_SYMMETRIC_GAUSS_SEIDEL, STRONG,
                               EXTENDED_I, MOST_PER_ROW);
    HYPRE_AMSSetAlphaAMGCoarseRelaxType(ams, L1_SYMMETRIC_GAUSS_SEIDEL);
    HYPRE_AMSSetBetaAMGCoarseRelaxType(ams, L1_SYMMETRIC_GAUSS_SEIDEL);
    HYPRE_AMSSetup(ams, cycle->matrix, entries_of(cycle->rhs), entries_of(cycle->x));
    return cycle;
}

void lenz_cycle(Cycle *cycle, const double *rhs, double *x) {
    HYPRE_ParVector load = entries_of(cycle->rhs), result = entries_of(cycle->x);
    HYPRE_IJVectorSetValues(cycle->rhs, cycle->rows, NULL, rhs);
    HYPRE_ParVectorSetConstantValues(result, 0);
    (cycle->is_ams ? HYPRE_AMSSolve : HYPRE_BoomerAMGSolve)(cycle->solver, cycle->matrix, load, result);
    HYPRE_IJVectorGetValues(cycle->x, cycle->rows, NULL, x);
    // Whether the cycle was any good is for GMRES to say.
    HYPRE_ClearAllErrors();
}

void lenz_free_solver(Cycle *cycle) {
    (cycle->is_ams ? HYPRE_AMSDestroy : HYPRE_BoomerAMGDestroy)(cycle->solver);
    HYPRE_IJVectorDestroy(cycle->rhs);
    HYPRE_IJVectorDestroy(cycle->x);
    free(cycle);
}
