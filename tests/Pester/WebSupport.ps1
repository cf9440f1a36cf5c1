# Dot-sourced by the files that test Invoke-Transfer against Kestrel. Each disposes $server.

. $PSScriptRoot/Support.ps1
$root = [PSTransfer.TestServers.TestCertificate]::Root('Corp Root CA')
$server = [PSTransfer.TestServers.WebServer]::new($root.Issue().Chain)
$trust = @{ CaFile = $root.Save((Join-Path $TestDrive root.pem)) }
$https, $http = $server.Https, $server.Http

function Get-Echo { (Invoke-Transfer "$https/echo" @trust @args -ErrorAction Stop).Json }
