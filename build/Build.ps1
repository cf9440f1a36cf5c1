# Compiles everything, and puts the module in bin, where PSTransfer.psd1 expects it.

Build-Project PSTransfer.slnx
$module = New-ModuleLayout
Add-NativeImage $module $ThisSystem ($Precompiled + 'BouncyCastle.Cryptography')
Update-Folder $PWD/bin -Source $module/bin -Scratch $PWD/artifacts/replaced
