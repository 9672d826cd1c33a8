"""Split shear waves in four-component data: rotate, estimate, squeeze and strip."""
