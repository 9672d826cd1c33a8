"""Surface-consistent corrections: phase, gain and statics by shot and receiver station."""
