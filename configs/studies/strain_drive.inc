# The strain-driven generator of ../generator_strain.cfg, for the studies to include.
# They give the parameters size, strain, conductivity and cycles.
#
# A size below 1 makes a small model, as in voltage_drive.inc. The domains lean apart, which is the start that the
# strain destroys first.
mesh = { shape = "interdigitated"; thickness = "size * 100e-9"; electrode_width = "size * 50e-9"; gap = "size * 100e-9";
         substrate_thickness = "size * 10e-9"; element_size = "8.3334 nm"; adapt = true; };
regions = {
  film = { material = "BaTiO3-SuLandis"; gradient = "8.394115e-11 V m3/C"; conductivity = "conductivity / size"; };
  substrate = { material = "elastic"; youngs_modulus = "84390.6 GPa"; poisson_ratio = 0.3; };
};
periodic = ( { from = "left"; to = "right"; mean_strain = "free"; } );
supports = ( { on = "base"; y = 0; }, { at = (0, 0); x = 0; } );
electrodes = [ "bottom", "A", "B" ];
initial = { pattern = "closure"; lean = ("2 deg", "-2 deg"); };
stages = (
  { name = "relax"; duration = "1000 s"; leakage = false; },
  { name = "cycle"; period = "size * 8000"; cycles = "cycles";
    eigenstrain = { substrate = { xx = "strain * triangle(t / period)"; }; }; }
);
solver = { accuracy = "1 %"; };
output = { mirror = { x = "size * 75e-9"; }; };
