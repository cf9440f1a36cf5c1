using namespace System.Collections.Generic
using namespace System.Collections.ObjectModel
using namespace System.Management.Automation
using namespace System.Management.Automation.Host

# A host at which someone sits, who picks the choice with the given label at every question.

class AnsweringInterface : PSHostUserInterface {
    [string] $Answer
    [List[string]] $Questions = @()

    [int] PromptForChoice([string] $caption, [string] $message, [Collection[ChoiceDescription]] $choices, [int] $default) {
        $this.Questions.Add("$caption`n$message")
        return @($choices.Label).IndexOf($this.Answer)
    }

    [PSHostRawUserInterface] get_RawUI() { return $null }
    [string] ReadLine() { throw 'Only choices are answered.' }
    [securestring] ReadLineAsSecureString() { throw 'Only choices are answered.' }
    [Dictionary[string, psobject]] Prompt([string] $a, [string] $b, [Collection[FieldDescription]] $c) { throw 'Only choices are answered.' }
    [pscredential] PromptForCredential([string] $a, [string] $b, [string] $c, [string] $d) { throw 'Only choices are answered.' }
    [pscredential] PromptForCredential([string] $a, [string] $b, [string] $c, [string] $d, [PSCredentialTypes] $e, [PSCredentialUIOptions] $f) {
        throw 'Only choices are answered.'
    }

    [void] Write([string] $text) {}
    [void] Write([ConsoleColor] $front, [ConsoleColor] $back, [string] $text) {}
    [void] WriteLine([string] $text) {}
    [void] WriteErrorLine([string] $text) {}
    [void] WriteDebugLine([string] $text) {}
    [void] WriteVerboseLine([string] $text) {}
    [void] WriteWarningLine([string] $text) {}
    [void] WriteProgress([long] $source, [ProgressRecord] $record) {}
}

class AnsweringHost : PSHost {
    [AnsweringInterface] $Person = [AnsweringInterface]::new()

    [PSHostUserInterface] get_UI() { return $this.Person }
    [string] get_Name() { return 'AnsweringHost' }
    [version] get_Version() { return '1.0' }
    [guid] get_InstanceId() { return [guid]::NewGuid() }
    [cultureinfo] get_CurrentCulture() { return [cultureinfo]::InvariantCulture }
    [cultureinfo] get_CurrentUICulture() { return [cultureinfo]::InvariantCulture }
    [void] SetShouldExit([int] $code) {}
    [void] EnterNestedPrompt() {}
    [void] ExitNestedPrompt() {}
    [void] NotifyBeginApplication() {}
    [void] NotifyEndApplication() {}
}
