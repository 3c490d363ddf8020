# Sourced by the other tools. Gives QGIS a scratch profile in which this checkout is an enabled
# plugin, and sets $root and $profile. The profile is removed on exit.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
profile=$scratch/profiles/default
mkdir -p "$profile/python/plugins" "$profile/QGIS"
ln -s "$root" "$profile/python/plugins/occumap"
for settings in QGIS3.ini QGIS4.ini; do
  printf '[PythonPlugins]\noccumap=true\nprocessing=true\n' > "$profile/QGIS/$settings"
done
export QGIS_CUSTOM_CONFIG_PATH=$scratch XDG_DATA_HOME=$scratch/data XDG_RUNTIME_DIR=$scratch
export QT_QPA_PLATFORM=${QT_QPA_PLATFORM:-offscreen}
export OCCUMAP_ENGINE=${OCCUMAP_ENGINE:-$root/.engine}
# QGIS takes its Python from the first one on the path.
export PATH=/usr/bin:$PATH
unset PYTHONHOME PYTHONPATH VIRTUAL_ENV

# Debian's wrapper passes an option that the program does not know.
qgis_process=$(command -v qgis_process.bin || command -v qgis_process) || {
  "$root/tools/install-qgis" >&2 && qgis_process=$(command -v qgis_process.bin || command -v qgis_process)
}

ready_engine() {
  mkdir -p "$OCCUMAP_ENGINE"
  (
    flock 9
    wanted=$(cat "$root/requirements.txt" "$root"/resources/pins*.txt | cksum)
    if [[ ! -f $OCCUMAP_ENGINE/wanted || $(< "$OCCUMAP_ENGINE/wanted") != "$wanted" ]] ||
      ! compgen -G "$OCCUMAP_ENGINE/python-*/ready" > /dev/null; then
      "$root/tools/install-qgis"
      "$qgis_process" run occumap:install_engine
      echo "$wanted" > "$OCCUMAP_ENGINE/wanted"
    fi
  ) 9> "$OCCUMAP_ENGINE/lock" >&2 < /dev/null
}
