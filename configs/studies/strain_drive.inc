# The strain-driven generator of ../generator_strain.cfg, for the studies to include.
# They give the parameters strain, conductivity and cycles.
mesh = { shape = "interdigitated"; thickness = "100 nm"; electrode_width = "50 nm"; gap = "100 nm";
         substrate_thickness = "10 nm"; element_size = "8.3334 nm"; adapt = true; };
regions = {
  film = { material = "BaTiO3-SuLandis"; gradient = "8.394115e-11 V m3/C"; conductivity = "conductivity"; };
  substrate = { material = "elastic"; youngs_modulus = "84390.6 GPa"; poisson_ratio = 0.3; };
};
periodic = ( { from = "left"; to = "right"; mean_strain = "free"; } );
supports = ( { on = "base"; y = 0; }, { at = (0, 0); x = 0; } );
electrodes = [ "bottom", "A", "B" ];
initial = { pattern = "closure"; lean = ("2 deg", "-2 deg"); };
stages = (
  { name = "relax"; duration = "1000 s"; leakage = false; },
  { name = "cycle"; period = "8000 s"; cycles = "cycles";
    eigenstrain = { substrate = { xx = "strain * triangle(t / period)"; }; }; }
);
solver = { accuracy = "1 %"; };
output = { mirror = { x = "75 nm"; }; };
