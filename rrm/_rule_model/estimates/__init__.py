"""What fitting returns. Each kind of estimate is a class, and all extend `base.Estimate`.

Estimate                        one value of the parameters, from an optimiser
    PooledEstimate              with the departures of several studies
    PosteriorEstimate           a sampler's draws
        JointPosterior          with the sampler's checks, and the choices that were fitted
            PeoplePosterior     with each subject's offsets
        TwoStagePosterior       the subjects of model files of versions 2 and 3
"""
