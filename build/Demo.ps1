# Shows the main job on a loopback server with a fresh private CA.

Invoke-Task Build
Invoke-FreshPowerShell build/RunDemo.ps1
if ($LASTEXITCODE) {
    throw 'The demo failed.'
}
