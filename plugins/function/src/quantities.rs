//! The quantities of a five-bar.

use kinopt_core::{Form, Quantity, quantities};

quantities! {
    MAX_ERROR = Quantity::scalar("max_error", "Greatest error on 101 x 101 points, in % of the greatest |z|").with_unit("%")
        .with_form(Form::Greatest);
    RANGE_ERROR = Quantity::scalar("range_error", "The same in % of the range of z, which no constant in the function changes").with_unit("%")
        .with_form(Form::Greatest);
    NODE_ERROR = Quantity::scalar("node_error", "Greatest error on the design points").with_unit("%").with_form(Form::Greatest);
    RMS_ERROR = Quantity::scalar("rms_error", "Root mean square error on 101 x 101 points").with_unit("%").with_form(Form::Norm);
    BRANCH = Quantity::scalar("branch", "The assembly with the smaller max_error");
    ASSEMBLY_MARGIN = Quantity::scalar("assembly_margin", "Length to spare before it comes apart")
        .with_form(Form::Least).with_scale(1.0);
    SWING_KEPT = Quantity::scalar("swing_kept", "With vary_angles: the least of the swings, each over the one given")
        .with_form(Form::Least).with_scale(1.0);
    ERROR_SURFACE = Quantity::series("error_surface", "z made less z wanted on 26 x 26 points, y running fastest");
}
