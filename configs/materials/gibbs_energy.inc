# The energy of a perovskite from its stress-free Gibbs coefficients, in SI with T in kelvin; a1_T is the slope of a1 in T.
# The elastic energy acts on the strain less the spontaneous one. Q44 is for the engineering shear: 2 e_ij = Q44 Pi Pj.
# Listings that write e_ij = Q44 Pi Pj have half this Q44.
energy =
  "(a1 + a1_T * T) * Pi^2 + (a11 + a11_T * T) * Pi^4 + a12 * Pi^2 * Pj^2"
  " + (a111 + a111_T * T) * Pi^6 + a112 * Pi^4 * (Pj^2 + Pk^2) + a123 / 3 * Pi^2 * Pj^2 * Pk^2"
  " + a1111 * Pi^8 + a1112 * Pi^6 * (Pj^2 + Pk^2) + a1122 * Pi^4 * Pj^4 + a1123 * Pi^4 * Pj^2 * Pk^2"
  " + (eii - Q11 * Pi^2 - Q12 * (Pj^2 + Pk^2))"
  "   * (C11 / 2 * (eii - Q11 * Pi^2 - Q12 * (Pj^2 + Pk^2)) + C12 * (ejj - Q11 * Pj^2 - Q12 * (Pk^2 + Pi^2)))"
  " + C44 / 2 * (2 * eij - Q44 * Pi * Pj)^2";
