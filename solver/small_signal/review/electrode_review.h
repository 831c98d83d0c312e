// Warnings of electrodes that a metal joins, or that no dielectric joins.
#pragma once

#include "solver/model/problem.h"
#include "solver/store/warnings.h"

void review_electrodes(const Problem *problem, const Warnings *warnings);
