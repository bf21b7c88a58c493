linkspice_folder(models USES core REGISTERED devices)
target_compile_options(linkspice_models PRIVATE ${scalar_options})
target_compile_options(linkspice_devices PRIVATE ${scalar_options})
