# The cmdlets are in PSTransfer.dll. Only what cannot be a cmdlet belongs here.

# The user's defaults are for the commands that the user calls, not for those called here.
$PSDefaultParameterValues = @{}

# Not the manifest's NestedModules, which PowerShell refuses when the module's path has brackets.
Import-Module $PSScriptRoot/PSTransfer.dll -Verbose:$false

# A simple function, because the common parameters of an advanced one would take curl's -v, -d, -o and -w for themselves.
function Invoke-Curl {
    # .ExternalHelp PSTransfer.dll-Help.xml
    $calls = @((Get-PSCallStack).InvocationInfo)
    $call = @{
        Argument    = $args
        Processor   = [PSTransfer.Curl.InvokeCurlArgumentCommand]::CurrentProcessor($ExecutionContext)
        Statement   = @($calls.Statement)
        Call        = $calls
        InputObject = $MyInvocation.ExpectingInput ? @($input) : $null
    }

    # Errors written through a nameless block are shown as bare lines, like a program's. No preference may make them stop or vanish.
    & {
        [CmdletBinding()]
        param()
        Invoke-CurlArgument @call -ErrorWriter $PSCmdlet
    } -ErrorAction Continue
}
