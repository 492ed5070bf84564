"""The cluster variational closures of Pelizzola and Pretti (2017), whose equations are cited."""
